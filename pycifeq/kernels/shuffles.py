"""Shuffling outcomes: subject by subject, or by their numbers at each distinct time.

Rows are in order of stratum and time, with events before censorings. So a row's number can stand for an outcome or
for a censoring time, and a stratum's last row for "never".

Without delayed entry a group's subjects are alike, so shuffling their numbers has the same law as shuffling subjects.
Each count is drawn by inverting one uniform number.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CAUSE, CENSORED, COMPETING
from pycifeq.kernels.compiling import formula, kernel, unsigned

# Unsigned, which spares each use as an index the test for a negative one.
Rows = NDArray[np.uint32]
_row: Any = np.uint32
# The cumulative hazards end with this many infinite ones.
LOOK_AHEAD = 4
# The rows of a scratch array with a column for each group. Of the data: those still at risk, and those whose
# censoring time or outcome is still to be drawn. Of the shuffle: those not yet censored, still at risk, and censored
# but still without an outcome.
GROUP_ROWS = 6
OBSERVED, NO_CENSORING, NO_OUTCOME, UNCENSORED, AT_RISK, LOST = range(GROUP_ROWS)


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


@formula
def _search_from_mode(uniform: float, mode: int, chance: float, a: float, b: float, c: float, step: float) -> int:
    """For a law with P(x + 1)/P(x) = (a − x)·(b − step·x)/((x + 1)·(c + step·x)), and `chance` at its mode."""
    high = low = float(mode)
    above = below = chance
    uniform -= chance
    while uniform >= 0 and above + below > 1e-18:
        above *= (a - high) * (b - step * high) / ((high + 1) * (c + step * high))
        below *= low * (c + step * (low - 1)) / ((a - low + 1) * (b - step * (low - 1)))
        high = high + 1
        low = low - 1
        uniform -= above + below
        if uniform < 0:
            return int(low if uniform + below >= 0 else high)
    return mode


@formula
def binomial(uniform: float, trials: int, successes: int, among: int, log_factorial: Floats) -> int:
    """With the chance successes/among in each trial."""
    if successes == 0 or uniform * among < among - trials * successes:
        return 0
    if successes == among:
        return trials
    chance = successes / among
    mode = 0 if trials * successes < among else int((trials + 1) * chance)
    logged = log_factorial[trials] - log_factorial[mode] - log_factorial[trials - mode]
    logged += mode * math.log(chance) + (trials - mode) * math.log(1 - chance)
    return _search_from_mode(uniform, mode, math.exp(logged), float(trials), chance, 1 - chance, 0.0)


@formula
def hypergeometric(uniform: float, drawn: int, marked: int, among: int, log_factorial: Floats) -> int:
    """How many of those `drawn` are `marked`."""
    # One less the mean is a lower bound on the chance of 0, which spares a small group the rest.
    if marked == 0 or uniform * among < among - drawn * marked:
        return 0
    others = among - marked
    if others == 0:
        return drawn
    mode = 0 if drawn * marked < among else int((drawn + 1.0) * (marked + 1.0) / (among + 2.0))
    logged = log_factorial[marked] - log_factorial[mode] - log_factorial[marked - mode]
    logged += log_factorial[others] - log_factorial[drawn - mode] - log_factorial[others - drawn + mode]
    logged -= log_factorial[among] - log_factorial[drawn] - log_factorial[among - drawn]
    return _search_from_mode(uniform, mode, math.exp(logged), float(marked), float(drawn), others - drawn + 1.0, 1.0)


@formula
def _deal_outcomes(uniforms: Floats, counts: Ints, log_factorial: Floats, by: Ints, tables: Floats) -> None:
    """Deal one type of outcome at one time.

    The first column of NO_OUTCOME and of LOST holds the sum over the groups.
    """
    outcomes = observed = 0
    among = by[LOST, 0]
    for group in range(len(counts)):
        outcomes = outcomes + counts[group]
        observed = observed + by[OBSERVED, group]
        among = among + by[AT_RISK, group]
        by[OBSERVED, group] -= counts[group]
        by[NO_CENSORING, group] += counts[group]
    drawn = binomial(uniforms[-1], by[NO_OUTCOME, 0], outcomes, observed, log_factorial)
    by[NO_OUTCOME, 0] -= drawn
    outcomes += drawn
    for group in range(len(counts)):
        got = hypergeometric(uniforms[group], outcomes, by[AT_RISK, group], among, log_factorial)
        among = among - by[AT_RISK, group]
        outcomes = outcomes - got
        by[AT_RISK, group] -= got
        tables[group] += got
    by[LOST, 0] -= outcomes


@formula
def _censor(uniforms: Floats, counts: Ints, log_factorial: Floats, by: Ints, tables: Floats) -> None:
    for group in range(len(counts)):
        seen = counts[group]
        drawn = binomial(uniforms[2 * group], by[NO_CENSORING, group], seen, by[OBSERVED, group], log_factorial)
        lost = hypergeometric(
            uniforms[2 * group + 1], seen + drawn, by[AT_RISK, group], by[UNCENSORED, group], log_factorial
        )
        by[OBSERVED, group] -= seen
        by[NO_OUTCOME, 0] += seen
        by[NO_CENSORING, group] -= drawn
        by[UNCENSORED, group] -= seen + drawn
        by[AT_RISK, group] -= lost
        by[LOST, 0] += lost
        tables[group] += lost


@kernel
def permute_counts(
    uniforms: Floats,
    counts: Ints,
    sizes: Ints,
    edges: Ints,
    time: Floats,
    slot: Ints,
    log_factorial: Floats,
    scratch: Ints,
    tables: Floats,
    last: Floats,
) -> None:
    """`counts` has the axes (distinct time, status, group). `uniforms` has 2 + 4·groups for each time and data set."""
    groups = counts.shape[2]
    for stratum in range(len(edges) - 1):
        for data in range(len(tables)):
            for group in range(groups):
                for row in range(GROUP_ROWS):
                    scratch[data, row, group] = sizes[stratum, group] * (row in (OBSERVED, UNCENSORED, AT_RISK))
        # The data sets advance together, since they then look up the same factorials.
        for now in range(edges[stratum], edges[stratum + 1]):
            for data in range(len(tables)):
                for group in range(groups):
                    if scratch[data, AT_RISK, group]:
                        last[data, stratum, group] = time[now]
            for kind in range(CAUSE, COMPETING + 1):
                for data in range(len(tables)):
                    own = uniforms[now, data, (kind - 1) * (groups + 1) : kind * (groups + 1)]
                    _deal_outcomes(
                        own, counts[now, kind], log_factorial, scratch[data], tables[data, kind, :, slot[now]]
                    )
            for data in range(len(tables)):
                own = uniforms[now, data, 2 * (groups + 1) :]
                _censor(own, counts[now, CENSORED], log_factorial, scratch[data], tables[data, CENSORED, :, slot[now]])
        for data in range(len(tables)):
            for group in range(groups):
                tables[data, CENSORED, group, slot[edges[stratum + 1] - 1]] += scratch[data, AT_RISK, group]
