"""One group's curve: its risk table, its variance and its limits."""
