"""Confidence bands and effect sizes."""
