"""What is wrong or doubtful in a study or a plan, and what would mend it."""
