"""Numbers, facts and caveats as text."""
