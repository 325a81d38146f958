"""Studies on disk: finding, loading and saving them."""
