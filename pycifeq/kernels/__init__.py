"""Compiled loops that read like the formulas of docs/methods.md. Importing one of them loads Numba."""
