"""The plain evaluator: schedule, constraints and totals. Every figure that a user sees comes from here."""
