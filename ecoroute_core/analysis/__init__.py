"""What plans say when set beside each other."""
