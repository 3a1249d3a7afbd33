"""Doubts about what the values of a column stand for."""

from collections.abc import Sequence

from pycifeq.common.errors import as_missing, counted, in_quotes, listing, shell_word, shell_words
from pycifeq.findings.caveat import Words, doubt
from pycifeq.findings.data import Label


def _as_censored(codes: Sequence[object], other_flags: str = "") -> str:
    value = codes[0] if len(codes) == 1 else list(codes)
    flags = shell_words(codes)
    return f"censored={value!r} ({other_flags}--censored {flags})"


@doubt
def missing_as_label(column: str, levels: Sequence[object], codes: Sequence[object]) -> Words:
    looks = "looks like a missing value" if len(levels) == 1 else "look like missing values"
    return Words(
        f"In column {column!r}, {listing(levels)} {looks}, but would be analysed like any other.",
        f"If so, empty those cells or use {as_missing(column, codes)}.",
    )


@doubt
def far_code(column: str, noun: str, codes: Sequence[object], rows: int, rest: float) -> Words:
    named = f"{noun} {codes[0]}" if len(codes) == 1 else f"{noun}s {listing(codes)}"
    return Words(
        f"Column {column!r} has the {named} in {counted(rows, 'row')}, far from the other values, which end at "
        f"{rest:g}.",
        f"If that means missing, empty those cells or use {as_missing(column, codes)}.",
    )


@doubt
def labelled_codes(column: str, labels: Sequence[object], codes: Sequence[object], nouns: str) -> Words:
    return Words(
        f"Column {column!r} has values labelled {listing(labels)}, which would be read as {nouns}.",
        f"If they mean missing, empty those cells or use {as_missing(column, codes)}.",
    )


@doubt
def merged_spellings(column: str, spellings: list[str]) -> Words:
    return Words(
        f"In column {column!r}, codes written differently, such as {listing(spellings)}, were merged into one number.",
        f"If they differ, use read_data(..., text_columns=[{column!r}]) (--text-columns {in_quotes(column)}).",
    )


@doubt
def long_float_codes(column: str) -> Words:
    return Words(
        f"Column {column!r} holds codes as floats that are too long to keep their last digits, so different codes may "
        "have merged.",
        "Make them text or integers at the source.",
    )


@doubt
def same_number_twice(column: str, spellings: list[str]) -> Words:
    return Words(
        f"In column {column!r}, {listing(spellings)} are the same number, but would be read as different values.",
        "If they mean the same, write them in the same way.",
    )


@doubt
def lookalike_statuses(column: str, names: list[Label]) -> Words:
    return Words(
        f"In column {column!r}, {listing(names)} look alike, but would be read as different statuses.",
        "If they mean the same, write them in the same way.",
    )


@doubt
def count_as_categories(column: str, texts: list[Label], levels: int) -> Words:
    return Words(
        f"Column {column!r} holds numbers but also {listing(texts, 3)}, so it would be read as {levels:,} categories.",
        f"If it is a count or a measurement, put numbers in those cells. If not, name it as {f'factor({column})'!r}.",
    )


@doubt
def fractions_as_categories(column: str, rows: int, example: float) -> Words:
    return Words(
        f"Column {column!r} is read as categories, but has fractions such as {example:.4g} that no other row shares, "
        f"in {counted(rows, 'row')}. Each would be a category of one subject, who is then compared with nobody.",
        "If they were imputed, impute the column as categories. If it is a measurement, cut it into a few categories.",
    )


@doubt
def status_named_cnsr(column: str, censored: Sequence[object]) -> Words:
    return Words(
        f"Column {column!r} is named like CDISC's CNSR, which is 0 for an event, but 0 would be read as censored.",
        f"If 0 is the event, use cause=0, {_as_censored(censored, '--cause 0 ')}. If 0 is censored, use "
        f"{_as_censored([0])}.",
    )


@doubt
def censoring_as_event(column: str, levels: Sequence[object], censored: Sequence[object]) -> Words:
    return Words(
        f"In column {column!r}, {listing(levels)} seems to mean censoring, but would be read as an event.",
        f"If it is censoring, use {_as_censored(censored)}.",
    )


@doubt
def event_as_censoring(column: str, levels: Sequence[object]) -> Words:
    return Words(
        f"In column {column!r}, {listing(levels)} seems to mean an event, but would be read as censored.",
        "If it is one, name the code for censoring with censored= (--censored).",
    )


@doubt
def censoring_hides_deaths(
    column: str, level: object, code: object, vital_column: str | None, alive: Sequence[object]
) -> Words:
    finding = (
        f"In column {column!r}, {level!r} would be read as censored, but seems to include deaths. A death competes "
        "with the cause, and censoring it makes the risks too high."
    )
    if vital_column is None:
        return Words(finding, "Give those who died a status of their own.")
    status = f"data[{column!r}]"
    return Words(
        finding,
        f"Give those who died a status of their own: run {status} = {status}.astype(object).mask({status} == {code!r}, "
        f"data[{vital_column!r}].astype(object)), and use {_as_censored(alive)}.",
    )


@doubt
def first_level_as_censoring(
    column: str, first_level: Label, likely: Sequence[object], parts: dict[str, str] | None
) -> Words:
    """`likely` are the levels that sound like censoring. With `parts`, the first level may be censoring too."""
    finding = f"In the Surv column {column!r}, R took the factor's first level, {first_level!r}, for censoring."
    if not likely:
        advice = "name the level for censoring with censored= (--censored), or use censored=None (--no-censoring)"
        return Words(finding, f"If {first_level!r} is an event, {advice}.")
    finding = f"{finding.removesuffix('.')}, so {listing(likely)} would be read as an event."
    if parts is None:
        return Words(finding, f"If {first_level!r} is an event, use {_as_censored(likely)}.")
    options = "".join(f"{role}={name!r}, " for role, name in parts.items())
    flags = "".join(f"--{role} {shell_word(name)} " for role, name in parts.items())
    return Words(
        finding,
        f"If {first_level!r} is an event, use {options}{_as_censored(likely, flags)}. If it is censoring too, use "
        f"only {_as_censored(likely)}.",
    )


@doubt
def no_censoring_code(
    column: str, wanted: Sequence[object], counts: Sequence[tuple[object, int]], is_one_and_two: bool, blanks: int
) -> Words:
    present = ", ".join(f"{level!r}: {count:,}" for level, count in counts)
    advice = []
    if blanks:
        advice.append(f'If the blank in {counted(blanks, "row")} means censored, use censored="" (--censored="").')
    if is_one_and_two:
        advice.append(
            f"If 1 is censored and 2 is the event, as in R's Surv, use cause=2, {_as_censored([1], '--cause 2 ')}."
        )
    if len(counts) == 1:
        advice.append("If subjects without the event have no row, add them.")
    advice.append(
        "Name any other code for censoring with censored= (--censored). If nobody is censored, use censored=None "
        "(--no-censoring)."
    )
    return Words(
        f"No row has the censoring code {listing(wanted)}, so every status would count as an event. Column {column!r} "
        f"holds, with counts, {present}.",
        " ".join(advice),
    )
