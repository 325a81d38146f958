"""The search methods side by side: repeated runs, their statistics and the Friedman test."""
