"""The tests and the effect measures, by name. Nothing heavy is imported, since the command line's help lists them."""
