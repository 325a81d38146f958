"""One module per command of `ecoroute`."""
