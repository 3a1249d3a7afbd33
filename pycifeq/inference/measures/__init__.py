"""The effect measures of a table. registry/measures lists them."""
