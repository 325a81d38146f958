"""What the user knows: the schema of a study, and reading, checking and saving one."""
