"""The embedded R, and the checks of our numbers against it. pycifeq.r has the public names."""
