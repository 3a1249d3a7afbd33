"""Notes about how the columns were read."""

from collections.abc import Sequence

from pycifeq.common.errors import listing, suggestion
from pycifeq.report.wording.caveats.words import Words
from pycifeq.tidy.data import Label


def labelled_numbers(column: str, labels: list[str], nouns: str) -> Words:
    return Words(f"Column {column!r} has values labelled {listing(labels)}, which were read as {nouns}.")


def read_as_one_value(column: str, spellings: list[object]) -> Words:
    return Words(f"In column {column!r}, {listing(spellings)} were read as one value.")


def unused_label(option: str, code: object, column: str, levels: Sequence[object], labels: list[Label]) -> Words:
    return Words(
        f"{option} names {code!r}, which is not in column {column!r}.",
        f"That column holds {listing(levels)}.{suggestion(code, labels)}",
    )


def text_as_categories(column: str, levels: int) -> Words:
    return Words(
        f"Column {column!r} holds numbers written as text, and was read as {levels:,} categories.",
        f"To read it as a number, use data[{column!r}] = pandas.to_numeric(data[{column!r}]).",
    )


def whole_weights(column: str) -> Words:
    return Words(
        f"The weights in {column!r} are all whole numbers, and were read as sampling weights: each row is one subject, "
        "and scaling them changes nothing.",
        "If they are counts of subjects, repeat the rows instead.",
    )


def absent_codes(column: str, codes: list[object]) -> Words:
    return Words(f"No row of column {column!r} has the code {listing(codes)}.")


def converted_by_hand(column: str, noted: str, converted: str) -> Words:
    return Words(
        f"Column {column!r} was in {noted} when first_event made it, but looks converted to {converted} since, and was "
        "left as it is."
    )
