"""What every layer needs and no layer owns: errors, files, the cache, compilation, executors and progress."""
