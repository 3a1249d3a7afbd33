"""Confidence bands, and the intervals of effect sizes."""
