"""From the columns together to one row for each subject."""
