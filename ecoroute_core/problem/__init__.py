"""A study and its legs, as the evaluator and the compiled kernel need them."""
