"""The options of the analyses. The command line reads them for its help, so nothing here imports NumPy or pandas."""
