"""A file for each way to a p-value. `catalogue` lists them."""
