"""A dispatcher's changes to a plan: edits and locks."""
