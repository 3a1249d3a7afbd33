"""A summary's check in R. `folder` gives its three files, and `running` runs the same code in the embedded R."""
