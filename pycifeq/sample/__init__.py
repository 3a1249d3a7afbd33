"""Columns in, a validated sample out: the one place that checks data."""
