"""Where a plan's emissions come from, and where they fall."""
