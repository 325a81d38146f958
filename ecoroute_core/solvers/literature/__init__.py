"""The published methods. Each is a generator that yields whenever it could be stopped."""
