"""Faults in a printed table that the check in R must notice. Each gives the faulty table, or None if it cannot."""

import itertools
import re
from dataclasses import replace


def has_digits(text):
    return bool(re.search(r"\d", text))


def one_of(candidates, rng):
    return candidates[rng.integers(len(candidates))] if candidates else None


def with_cells(table, cells):
    """The `cells` are by row and column name."""
    rows = [type(row)(row) for row in table.rows]
    for (row, name), text in cells.items():
        rows[row][name] = text
    return replace(table, rows=rows)


def differ(first, second):
    """Whether two lines of cells show different numbers."""
    return any(one != other and has_digits(one + other) for one, other in zip(first, second, strict=True))


def swapped_heading(table, rng):
    cells = list(zip(*table.body, strict=True))
    pairs = itertools.combinations(range(1, len(table.columns)), 2)
    pair = one_of([(i, j) for i, j in pairs if table.header[i] != table.header[j] and differ(cells[i], cells[j])], rng)
    if pair is None:
        return None
    columns = list(table.columns)
    for place, other in (pair, pair[::-1]):
        columns[place] = replace(columns[place], heading=table.header[other])
    return replace(table, columns=columns)


def swapped_labels(table, rng):
    body = table.body
    pairs = itertools.combinations(range(len(body)), 2)
    pair = one_of([(i, j) for i, j in pairs if body[i][0] != body[j][0] and differ(body[i][1:], body[j][1:])], rng)
    if pair is None:
        return None
    first, second = pair
    name = table.columns[0].name
    return with_cells(table, {(first, name): body[second][0], (second, name): body[first][0]})


def wrong_unit(table, rng):
    def in_days(text):
        return re.sub(r"[Tt]ime ([\d.]+)|([\d.]+) months?", r"\1\2 days", text)

    columns = [replace(one, heading=in_days(one.heading), spanner=in_days(one.spanner)) for one in table.columns]
    is_changed = [one != other for one, other in zip(columns, table.columns, strict=True)]
    shown = (cell for row in table.body for cell in itertools.compress(row, is_changed))
    return replace(table, columns=columns) if any(map(has_digits, shown)) else None


def cell_in_the_wrong_row(table, rng):
    body = table.body
    places = itertools.product(itertools.combinations(range(len(body)), 2), range(1, len(table.columns)))
    place = one_of([(i, j, k) for (i, j), k in places if differ([body[i][k]], [body[j][k]])], rng)
    if place is None:
        return None
    first, second, column = place
    name = table.columns[column].name
    return with_cells(table, {(first, name): body[second][column], (second, name): body[first][column]})


def missing_cell(table, rng):
    places = itertools.product(range(len(table.rows)), table.columns[1:])
    place = one_of([(row, one.name) for row, one in places if has_digits(table.rows[row].get(one.name, ""))], rng)
    return None if place is None else with_cells(table, {place: ""})


FAULTS = (swapped_heading, swapped_labels, wrong_unit, cell_in_the_wrong_row, missing_cell)
