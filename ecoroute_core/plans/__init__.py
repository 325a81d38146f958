"""The plan, and the plain evaluator behind every reported figure."""
