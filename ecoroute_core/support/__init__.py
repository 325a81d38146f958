"""What every layer needs and no layer owns: errors, files, the cache, compilation and progress."""
