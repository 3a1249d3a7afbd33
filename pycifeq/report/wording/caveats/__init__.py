"""Caveats in words. Each kind is a function of its figures, in the file for its subject."""
