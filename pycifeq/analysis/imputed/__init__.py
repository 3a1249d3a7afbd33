"""A table from imputed copies: each is analysed in full, with its own weights, and the numbers are pooled."""
