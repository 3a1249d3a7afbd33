"""Subjects' weights: the propensity model, the model of dropout, and what weighted rows are worth."""
