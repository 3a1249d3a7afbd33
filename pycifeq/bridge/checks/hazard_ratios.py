"""The groups' hazard ratios, against coxph and crr."""

from collections.abc import Iterator

import numpy as np

from pycifeq.bridge import session
from pycifeq.bridge.checks.fitted_weights import as_rows
from pycifeq.bridge.checks.packages import MOST_ROWS, subjects
from pycifeq.common.errors import RError
from pycifeq.common.records import CAUSE, CENSORED, COMPETING, Records
from pycifeq.findings.checks import Check, check, not_compared
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.intervals.hazard_ratios import hazard_ratios
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION

# crr's time grows with the square of the rows.
_MOST_FOR_CRR = 5000
# Our variance has the exact influence of a censoring, and crr's its limit. They differ by terms in 1/(those at risk).
_FEWEST_AT_A_CENSORING = 10


def check_hazard_ratios(inputs: TestInputs) -> Iterator[Check]:
    rows = as_rows(inputs.records.censored_at(inputs.until))
    columns = {"group": rows.group + 1, **subjects(rows)}
    if len(rows) > MOST_ROWS:
        yield not_compared("cause-specific hazard ratio", "coxph", "too many rows for R")
    else:
        design = {"stratum": rows.stratum, "weight": rows.weight, "cluster": rows.cluster}
        yield from _compared(inputs, CAUSE_SPECIFIC, "coxph", columns | design, (1e-8, 1e-6))
    if rows.entry is not None or rows.stratum is not None or rows.is_robust or len(rows) > _MOST_FOR_CRR:
        yield not_compared("subdistribution hazard ratio", "crr", "crr takes only plain data of moderate size")
        return
    del columns["entry"]
    is_censored = rows.status == CENSORED
    if np.isin(rows.time[~is_censored], rows.time[is_censored]).any():
        yield not_compared("subdistribution hazard ratio", "crr", "crr has another rule for events tied to censorings")
    else:
        yield from _against_crr(inputs, rows, columns)


def _against_crr(inputs: TestInputs, rows: Records, columns: dict[str, object]) -> Iterator[Check]:
    """With cengroup, crr drops a group that has run out from the risk sets. Its default keeps it, as we do."""
    last_event = rows.time[rows.status == CAUSE].max(initial=-np.inf)
    groups = [rows.of_group(group) for group in range(inputs.groups)]
    runs_out = any(
        group.known_until() == np.inf and group.time[-1] < last_event and (group.status == COMPETING).any()
        for group in groups
    )
    if runs_out and (rows.time[rows.status == CENSORED] < last_event).any():
        yield not_compared("subdistribution hazard ratio", "crr", "a group runs out, and crr(cengroup=) then drops it")
    else:
        yield from _compared(inputs, SUBDISTRIBUTION, "crr", columns | {"pools_censoring": runs_out}, (1e-6, 0.01))


def _fewest_at_a_censoring(rows: Records) -> float:
    """In its own group, among the censorings before the last event of the cause."""
    last_event = rows.time[rows.status == CAUSE].max()
    fewest = np.inf
    for group in map(rows.of_group, np.unique(rows.group)):
        at_risk = np.arange(len(group), 0, -1.0)
        fewest = at_risk[(group.status == CENSORED) & (group.time < last_event)].min(initial=fewest)
    return float(fewest)


def _compared(
    inputs: TestInputs, measure: str, peer: str, columns: dict[str, object], tolerances: tuple[float, float]
) -> Iterator[Check]:
    name = measure.replace("cause_", "cause-").replace("_", " ")
    ratios = hazard_ratios(measure, inputs.records, inputs.groups, inputs.until, inputs.options.alpha, None)
    estimate, error = np.array([(ratio.estimate, ratio.std_error) for ratio in ratios]).T
    if np.isnan(error).any():
        yield not_compared(name, peer, "a ratio is not finite or has no variance, and pycifeq gives a limit if it can")
        return
    try:
        theirs = session.call(f"run_{peer}", **columns)
    except RError as failure:
        yield not_compared(name, peer, str(failure))
        return
    yield check(f"log {name}", peer, np.log(estimate), theirs["coefficient"], tolerances[0])
    if peer == "crr" and _fewest_at_a_censoring(inputs.records.censored_at(inputs.until)) < _FEWEST_AT_A_CENSORING:
        note = "few are at risk at a censoring, where crr's variance is an approximation to ours"
        yield not_compared("its standard error over crr's", peer, note)
    elif inputs.records.fit is not None:
        yield not_compared(f"its standard error over {peer}'s", peer, f"{peer} takes fitted weights as known")
    else:
        quotients = error / theirs["std_error"]
        yield check(f"its standard error over {peer}'s", peer, quotients, np.ones(len(error)), tolerances[1])
