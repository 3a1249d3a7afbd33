"""The words of each Doubt: what could be read in two ways, and the option for the other reading."""
