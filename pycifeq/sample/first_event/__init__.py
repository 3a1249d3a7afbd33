"""From a column for each event to one time and one status."""
