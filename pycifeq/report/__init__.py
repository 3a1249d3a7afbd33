"""Showing what an analysis found. It reads the records and frames of findings/, and computes nothing."""
