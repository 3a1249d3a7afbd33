"""The long simulation studies behind the docs. Each module is a command: python -m studies.<name>."""
