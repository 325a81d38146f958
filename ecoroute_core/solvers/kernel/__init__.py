"""Compiled operations on routes. Nothing here allocates: all memory comes from `state.new_search`."""
