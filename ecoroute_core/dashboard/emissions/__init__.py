"""The Emissions page."""
