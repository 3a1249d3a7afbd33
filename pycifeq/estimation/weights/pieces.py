"""Subjects whose weights change over time, as start-stop rows that each have one weight."""

from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import Records


def in_pieces(records: Records) -> Records:
    """Give a row for each subject and piece of time in which it is at risk. The subject is their cluster."""
    dropout = records.dropout
    assert dropout is not None
    rows = records.censored_at(dropout.until)
    assert rows.weight is not None and rows.dropout_row is not None
    own_group = dropout.group[rows.dropout_row]
    entry = np.full(len(rows), -np.inf) if rows.entry is None else rows.entry
    subjects = []
    starts = []
    stops = []
    factors = []
    for ends, by_subject in zip(dropout.ends, dropout.factors, strict=True):
        stop = np.minimum(rows.time, ends[own_group])
        at_risk = np.flatnonzero(entry < stop).astype(np.int32)
        subjects.append(at_risk)
        starts.append(entry[at_risk])
        stops.append(stop[at_risk])
        factors.append(by_subject[rows.dropout_row[at_risk]])
        entry = np.maximum(entry, stop)

    order = np.argsort(np.concatenate(stops), kind="stable")
    subject = _joined(subjects, order)
    time = _joined(stops, order)
    return Records(
        time=time,
        status=rows.status[subject] * (time == rows.time[subject]),
        group=rows.group[subject],
        entry=_joined(starts, order),
        stratum=None if rows.stratum is None else rows.stratum[subject],
        weight=_joined(factors, order) * rows.weight[subject],
        cluster=subject.astype(np.intp) if rows.cluster is None else rows.cluster[subject],
        fit_row=None if rows.fit_row is None else rows.fit_row[subject],
        fit=rows.fit,
    )


def _joined(pieces: list[Any], order: Ints) -> Any:
    """The list is emptied, since a million subjects have several million pieces."""
    joined = np.concatenate(pieces)
    pieces.clear()
    return joined[order]


def with_last_weights(records: Records) -> Records:
    """Each subject keeps the weight that it has as it leaves. Without weights for dropout, nothing changes."""
    dropout = records.dropout
    if dropout is None:
        return records
    rows = records.censored_at(dropout.until)
    assert rows.weight is not None
    own_group = dropout.group[rows.dropout_row]
    piece = np.zeros(len(rows), dtype=np.int8)
    for ends in dropout.ends[:-1]:
        piece += ends[own_group] < rows.time
    return replace(rows, weight=rows.weight * dropout.factors[piece, rows.dropout_row], dropout=None, dropout_row=None)


def effective_at_risk(group: Records, times: Floats) -> Floats:
    """Give (Σw)²/Σw² over those of one group who are at risk at each of the times. They do not enter late."""
    dropout = group.dropout
    assert dropout is not None and group.dropout_row is not None
    pieces = np.searchsorted(dropout.ends[:-1, dropout.group[group.dropout_row[0]]], times)
    still_in = len(group) - np.searchsorted(group.time, times)
    effective = np.zeros(len(times))
    for piece in np.unique(pieces):
        weight = (group.weight * dropout.factors[piece, group.dropout_row])[::-1]
        is_now = (pieces == piece) & (still_in > 0)
        last = still_in[is_now] - 1
        effective[is_now] = np.cumsum(weight)[last] ** 2 / np.cumsum(weight**2)[last]
    return effective
