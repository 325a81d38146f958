"""The compiled loop of the default method."""
