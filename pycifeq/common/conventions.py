"""What the readers and the input checks agree on: keys of `DataFrame.attrs`, units and missing values."""

# {column: {code: label}}
VALUE_LABELS = "value_labels"
# {column: "weeks"}, the unit in which an R difftime was stored.
TIME_UNITS = "time_units"
# {name: {"time": column, "status": column, "entry": column, "censored": code}} for an R Surv column.
SURV_COLUMNS = "surv_columns"
# {column: value}, for a text column in which a value such as "1,234" could be read in two ways.
AMBIGUOUS_NUMBERS = "ambiguous_numbers"
# What the reader did with rows that are no subjects. An analysis repeats it among its warnings.
READING_NOTES = "reading_notes"

SECONDS_PER_UNIT = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400.0,
    "years": 365.25 * 86400.0,
}
MISSING_TEXT = ("", "NA", ".")
# These could be labels, so they count as missing only among numbers or dates.
MISSING_AMONG_NUMBERS = ("na", "n/a", "#n/a", "nan", "null", "<na>", "nat")
