"""The default method: ruin and recreate by string removal under simulated annealing."""
