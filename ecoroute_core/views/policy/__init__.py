"""Comparisons and sweeps as findings, tables, charts and the report."""
