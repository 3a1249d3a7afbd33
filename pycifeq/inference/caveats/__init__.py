"""When a result should not be taken at face value, in words."""
