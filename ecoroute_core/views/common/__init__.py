"""Colours, wording and plots that many views share."""
