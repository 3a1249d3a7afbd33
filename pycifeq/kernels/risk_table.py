"""From rows in order of time to Y, d1 and d2 at each event time.

A table has the axes (status, group, slot). A slot is an event time with all that follows it up to the next.
"""

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CAUSE, CENSORED, COMPETING
from pycifeq.kernels.compiling import kernel, unsigned

# The plane that counts the censored becomes that of the numbers at risk.
AT_RISK = CENSORED


@kernel
def find_slots(time: Floats, status: Ints, row_edges: Ints, slot_of_row: Ints, times: Floats, edges: Ints) -> None:
    """Each stratum opens with an eventless slot at minus infinity, so that every row has one."""
    slot = -1
    for stratum in range(len(row_edges) - 1):
        slot += 1
        edges[stratum] = slot
        times[slot] = -np.inf
        row = row_edges[stratum]
        stop = row_edges[stratum + 1]
        while row < stop:
            tied = row + 1
            has_event = status[row] != CENSORED
            while tied < stop and time[tied] == time[row]:
                has_event |= status[tied] != CENSORED
                tied += 1
            # Written whether or not it opens a slot, since a branch here would be a coin toss.
            times[slot + 1] = time[row]
            slot += has_event
            while row < tied:
                slot_of_row[row] = slot
                row += 1
    edges[-1] = slot + 1


@kernel
def tally_exits(slot: Ints, status: Ints, group: Ints, weight: Floats, table: Floats) -> None:
    """An empty `weight` counts each row once."""
    for row in range(len(slot)):
        table[status[row], group[row], slot[row]] += weight[row] if len(weight) else 1.0


@kernel
def count_at_risk(tables: Floats, edges: Ints) -> None:
    """Y is all who leave from now on, less all who enter from now on. Entries come as negative censorings."""
    for table in range(tables.shape[0]):
        for group in range(tables.shape[2]):
            for stratum in range(len(edges) - 1):
                at_risk = 0.0
                for back in range(edges[stratum + 1] - edges[stratum]):
                    slot = unsigned(edges[stratum + 1] - 1 - back)
                    at_risk += tables[table, CENSORED, group, slot]
                    at_risk += tables[table, CAUSE, group, slot] + tables[table, COMPETING, group, slot]
                    tables[table, AT_RISK, group, slot] = at_risk


@kernel
def find_last_times(time: Floats, group: Ints, row_edges: Ints, last: Floats) -> None:
    """`last` has the axes (stratum, group), and comes filled with minus infinity."""
    for stratum in range(len(row_edges) - 1):
        unseen = last.shape[1]
        row = row_edges[stratum + 1] - 1
        while unseen and row >= row_edges[stratum]:
            if last[stratum, group[row]] == -np.inf:
                last[stratum, group[row]] = time[row]
                unseen -= 1
            row -= 1
