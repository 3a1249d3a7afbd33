"""A file for each way to a p-value, a band or an interval."""
