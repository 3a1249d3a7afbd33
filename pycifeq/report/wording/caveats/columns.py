"""Caveats about how the columns were read."""

from collections.abc import Sequence

from pycifeq.common.errors import counted, listing, suggestion
from pycifeq.common.shell import in_quotes, shell_word, shell_words
from pycifeq.report.wording.caveats.words import Words, as_missing
from pycifeq.tidy.data import Label


def _as_censored(codes: list[object], other_flags: str = "") -> str:
    value = codes[0] if len(codes) == 1 else codes
    flags = shell_words(codes)
    return f"censored={value!r} ({other_flags}--censored {flags})"


def missing_as_label(column: str, level: object, code: object) -> Words:
    return Words(
        f"In column {column!r}, {level!r} looks like a missing value, but was read as a label, not as missing.",
        f"If it is, empty those cells or use {as_missing(column, code)}.",
    )


def far_code(column: str, noun: str, code: float, rows: int, rest: float) -> Words:
    return Words(
        f"Column {column!r} has the {noun} {code:.10g} in {counted(rows, 'row')}, far from the other values, which "
        f"end at {rest:g}.",
        f"If it means missing, empty those cells or use {as_missing(column, code)}.",
    )


def labelled_numbers(column: str, labels: list[str], nouns: str) -> Words:
    return Words(f"Column {column!r} has values labelled {listing(labels)}, which were read as {nouns}.")


def merged_spellings(column: str, spellings: list[str]) -> Words:
    return Words(
        f"In column {column!r}, codes written differently, such as {listing(spellings)}, were merged into one number.",
        f"If they differ, use read_data(..., text_columns=[{column!r}]) (--text-columns {in_quotes(column)}).",
    )


def long_float_codes(column: str) -> Words:
    return Words(
        f"Column {column!r} holds codes as floats that are too long to keep their last digits, so different codes may "
        "have merged.",
        "Make them text or integers at the source.",
    )


def read_as_one_value(column: str, spellings: list[object]) -> Words:
    return Words(f"In column {column!r}, {listing(spellings)} were read as one value.")


def same_number_twice(column: str, spellings: list[str]) -> Words:
    return Words(
        f"In column {column!r}, {listing(spellings)} are the same number, but were read as different values.",
        "If they mean the same, write them in the same way.",
    )


def unused_label(option: str, code: object, column: str, levels: Sequence[object], labels: list[Label]) -> Words:
    return Words(
        f"{option} names {code!r}, which is not in column {column!r}.",
        f"That column holds {listing(levels)}.{suggestion(code, labels)}",
    )


def lookalike_statuses(column: str, names: list[Label]) -> Words:
    return Words(f"In column {column!r}, {listing(names)} look alike but were read as different statuses.")


def status_named_cnsr(column: str, censored: list[object]) -> Words:
    return Words(
        f"Column {column!r} is named like CDISC's CNSR, which is 0 for an event, but 0 was read as censored.",
        f"If so, use cause=0, {_as_censored(censored, '--cause 0 ')}.",
    )


def censoring_as_event(column: str, levels: list[object], censored: list[object]) -> Words:
    return Words(
        f"In column {column!r}, {listing(levels)} seems to mean censoring, but was read as an event.",
        f"If it is censoring, use {_as_censored(censored)}.",
    )


def event_as_censoring(column: str, levels: list[object]) -> Words:
    return Words(
        f"In column {column!r}, {listing(levels)} seems to mean an event, but was read as censored.",
        "If it is one, name the code for censoring with censored= (--censored).",
    )


def first_level_as_censoring(
    column: str, first_level: Label, likely: list[object], parts: dict[str, str] | None
) -> Words:
    """`likely` are the levels that sound like censoring. With `parts`, the first level may be censoring too."""
    finding = f"In the Surv column {column!r}, R took the factor's first level, {first_level!r}, for censoring."
    if not likely:
        advice = "name the level for censoring with censored= (--censored), or use censored=None (--no-censoring)"
        return Words(finding, f"If {first_level!r} is an event, {advice}.")
    finding = f"{finding.removesuffix('.')}, so {listing(likely)} was read as an event."
    if parts is None:
        return Words(finding, f"If {first_level!r} is an event, use {_as_censored(likely)}.")
    options = "".join(f"{role}={name!r}, " for role, name in parts.items())
    flags = "".join(f"--{role} {shell_word(name)} " for role, name in parts.items())
    return Words(
        finding,
        f"If {first_level!r} is an event, use {options}{_as_censored(likely, flags)}. If it is censoring too, use "
        f"only {_as_censored(likely)}.",
    )


def count_as_categories(column: str, texts: list[Label], levels: int) -> Words:
    return Words(
        f"Column {column!r} holds numbers but also {listing(texts, 3)}, so it was read as {levels:,} categories.",
        f"If it is a count or a measurement, put numbers in those cells. If not, name it as {f'factor({column})'!r}.",
    )


def text_as_categories(column: str, levels: int) -> Words:
    return Words(
        f"Column {column!r} holds numbers written as text, and was read as {levels:,} categories.",
        f"To read it as a number, use data[{column!r}] = pandas.to_numeric(data[{column!r}]).",
    )


def no_censoring_code(column: str, absent: list[object], counts: list[tuple[object, int]]) -> Words:
    present = ", ".join(f"{level!r}: {count:,}" for level, count in counts)
    advice = (
        "Any code not named as censored counts as an event: name the right one with censored= (--censored), or use "
        "censored=None (--no-censoring) if nobody is censored."
    )
    if len(counts) == 1:
        advice += " If subjects without the event have no row, add them."
    return Words(
        f"No row has the censoring code {listing(absent)}. Column {column!r} holds, with counts, {present}.", advice
    )


def whole_weights(column: str) -> Words:
    return Words(
        f"The weights in {column!r} are all whole numbers, and were read as sampling weights: each row is one subject, "
        "and scaling them changes nothing.",
        "If they are counts of subjects, repeat the rows instead.",
    )
