"""From tables and printouts to each format."""
