"""A comparison of methods as sentences, tables, charts and files."""
