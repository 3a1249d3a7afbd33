"""A file in, a DataFrame out."""
