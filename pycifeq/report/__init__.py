"""Showing what an analysis found. It reads the records and frames of tidy/, and computes nothing."""
