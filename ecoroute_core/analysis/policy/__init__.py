"""Policy questions: scenarios, the frontier, sensitivity, fleets and what-ifs."""
