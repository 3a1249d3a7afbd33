"""The public functions, one in each file: its signature, its docstring, and a few lines from request to result."""
