"""Legal legs between stops: the turn graph, snapping, shortest paths and matrices."""
