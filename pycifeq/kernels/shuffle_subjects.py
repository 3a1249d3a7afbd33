"""Shuffling outcomes, subject by subject.

Rows are in order of stratum and time, with events before censorings. So a row's number can stand for an outcome or
for a censoring time, and a stratum's last row for "never".
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CENSORED
from pycifeq.kernels.compiling import kernel, unsigned

# Unsigned, which spares each use as an index the test for a negative one.
Rows = NDArray[np.uint32]
_row: Any = np.uint32
# The cumulative hazards end with this many infinite ones.
LOOK_AHEAD = 4


@kernel
def complete(
    exponentials: Floats,
    status: Ints,
    hazards: Floats,
    candidates: Rows,
    guide: Rows,
    per_hazard: float,
    passed: Floats,
    stop: Rows,
    outcomes: Rows,
    censorings: Rows,
) -> None:
    """Draw what was not seen of each row: its outcome or its censoring. `outcomes` counts them, and comes as zeros.

    The draw is the first of the `candidates` whose cumulative hazard exceeds what the row has `passed` by an
    exponential amount, or else the one at `stop`. The `guide` says where to begin to look.
    """
    most = hazards[-LOOK_AHEAD - 1]
    # In three passes, since each looks up a table at random and the processor can then look up many at once.
    for data in range(len(exponentials)):
        reached = exponentials[data]
        found = censorings[data]
        for row in range(len(status)):
            reached[row] = min(passed[row] + reached[row], most)
            found[row] = guide[_row(reached[row] * per_hazard)]
        for row in range(len(status)):
            # A few steps at once, without a branch, and seldom more.
            place = unsigned(found[row])
            steps = 0
            for ahead in range(LOOK_AHEAD):
                steps += hazards[place + unsigned(ahead)] <= reached[row]
            place += unsigned(steps)
            while steps == LOOK_AHEAD and hazards[place] <= reached[row]:
                place += unsigned(1)
            found[row] = min(place, stop[row])
        for row in range(len(status)):
            drawn = candidates[found[row]]
            moved = (np.int64(drawn) - row) * (status[row] == CENSORED)
            outcomes[data, _row(row + moved)] += 1
            found[row] = drawn - moved


@kernel
def permute(uniforms: Floats, outcomes: Rows, by_entry: Rows, entered: Rows, waiting: Rows, queue: Rows) -> None:
    """Give each outcome in turn to one of those `waiting` who have `entered` by then.

    `outcomes` comes with the number of each, and leaves with each subject's own.
    """
    for data in range(len(uniforms)):
        for row in range(len(by_entry)):
            waiting[row] = by_entry[row]
            queue[row] = 0
        first_turn = outcome = _row(0)
        for row in range(len(by_entry)):
            # An outcome that nobody has is overwritten by the next.
            queue[first_turn] = row
            first_turn = _row(first_turn + outcomes[data, row])
        for turn in range(len(by_entry)):
            outcome = max(outcome, queue[turn])
            pick = _row(turn + int(uniforms[data, turn] * (entered[outcome] - turn)))
            subject = waiting[pick]
            waiting[pick] = waiting[turn]
            outcomes[data, subject] = outcome


@kernel
def tally(
    outcomes: Rows,
    censorings: Rows,
    status: Ints,
    group: Rows,
    stratum: Rows,
    slot: Rows,
    tables: Floats,
    last_rows: Rows,
) -> None:
    """Censor again, and count the exits."""
    for data in range(len(outcomes)):
        for subject in range(len(status)):
            outcome = outcomes[data, subject]
            leaves = min(outcome, censorings[data, subject])
            tables[data, _row(status[outcome] * (leaves == outcome)), group[subject], slot[leaves]] += 1
            cell = data, stratum[subject], group[subject]
            if leaves >= last_rows[cell]:
                last_rows[cell] = leaves + 1


@kernel
def censor(outcomes: Rows, censorings: Rows, status: Ints, slot: Rows, statuses: Ints, slots: Ints) -> None:
    """Censor again, and give each subject's exit."""
    for data in range(len(outcomes)):
        for subject in range(len(status)):
            outcome = outcomes[data, subject]
            leaves = min(outcome, censorings[data, subject])
            statuses[data, subject] = status[outcome] * (leaves == outcome)
            slots[data, subject] = slot[leaves]
