"""What the readers and the input checks agree on: keys of `DataFrame.attrs`, units and missing values."""

import re

# {column: {code: label}}
VALUE_LABELS = "value_labels"
# {column: "Age at diagnosis"}
VARIABLE_LABELS = "variable_labels"
# {column: "weeks"}, the unit in which an R difftime was stored, or in which `first_event` counted.
TIME_UNITS = "time_units"
# {column: 96.2}, the longest time that `first_event` gave, which tells whether the column was converted since.
LONGEST_TIMES = "longest_times"
# {column: ["1.1", "1.10"]}, for a column of numbers in which different cells gave the same number.
MERGED_SPELLINGS = "merged_spellings"
# {column: True}, for a column that was read as text on request. Its labels are never taken for numbers.
TEXT_COLUMNS = "text_columns"
# {name: {"time": column, "status": column, "entry": column, "censored": code}} for R's Surv, Event or Hist.
SURV_COLUMNS = "surv_columns"
# {column: "units"}, the class of an R column that was read as its bare numbers, whose meaning only R knows.
R_CLASSES = "r_classes"
# {column: value}, for a text column in which a value such as "1,234" could be read in two ways.
AMBIGUOUS_NUMBERS = "ambiguous_numbers"
# What the reader did with rows that are no subjects. An analysis repeats it among its warnings.
READING_NOTES = "reading_notes"
# How one of those ends. A manuscript's reader has no use for it.
HEADER_ADVICE = "To choose, give header= (--header)."
# Those that go with a column.
COLUMN_NOTES = (
    VALUE_LABELS,
    VARIABLE_LABELS,
    TIME_UNITS,
    LONGEST_TIMES,
    MERGED_SPELLINGS,
    TEXT_COLUMNS,
    AMBIGUOUS_NUMBERS,
    R_CLASSES,
)
# A column that holds the unit of the column "time". Unlike `attrs`, it survives a pipe, a file and a merge.
UNIT_COLUMN = "time_unit"
# The status that `first_event` gives to those without an event.
CENSORED_LABEL = "censored"
# From here on, a float does not hold every whole number.
EXACT_FLOATS = 2**53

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


# A word processor's minus sign or dash, where a number has its sign.
_TYPESET_MINUS = re.compile(r"(?:^|(?<=\d[eE]))[−–－](?=[.,]?\d)")


def with_plain_minus(text: str) -> str:
    return text if text.isascii() else _TYPESET_MINUS.sub("-", text)


def exact_number(text: str) -> float:
    """An integer where the text is one, or where a float would lose digits of a whole number such as a long code."""
    whole, point, fraction = text.partition(".")
    if whole.lstrip("+-").isdigit() and len(whole) < 300 and not fraction.strip("0"):
        return int(whole) if not point or abs(int(whole)) >= EXACT_FLOATS else float(text)
    return float(text)
