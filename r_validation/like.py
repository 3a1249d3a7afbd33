"""The hazard ratios of `like`, against the defaults that it follows."""

import io
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

import pycifeq
from pycifeq.findings.checks import check
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION
from r_validation.cases import random_case

PEERS = {"coxph": ("sas", CAUSE_SPECIFIC), "crr": ("r", SUBDISTRIBUTION)}
TOLERANCE = 1e-6


def finite_ratios(rows, like, measure):
    """Give None if the table is refused, or a ratio has no standard error."""
    try:
        table = pycifeq.summary(rows, cause=1, effects=measure, like=like, test=None, trust="status")
    except pycifeq.InputError:
        return None
    return table.effects if table.effects["std_error"].notna().all() else None


def check_like(random):
    """Use the times, statuses and groups of this many random cases."""
    ours = {}
    stacked = []
    for case in range(random):
        _, rows, _ = random_case(case)
        for peer, (like, measure) in PEERS.items():
            ratios = finite_ratios(rows, like, measure)
            if ratios is not None:
                ours[case, peer] = ratios
                stacked.append(rows[["time", "status", "group"]].assign(case=case, peer=peer))
    if not ours:
        return pd.DataFrame()
    command = ["Rscript", "--no-init-file", Path(__file__).with_suffix(".R")]
    printed = subprocess.check_output(command, input=pd.concat(stacked).to_csv(index=False), text=True)
    checks = []
    for (case, peer), theirs in pd.read_csv(io.StringIO(printed)).groupby(["case", "peer"]):
        like, measure = PEERS[peer]
        ratios = ours[case, peer]
        name = f'{measure} with like="{like}"'
        found = [
            check(f"log {name}", peer, np.log(ratios["estimate"]), theirs["coefficient"], TOLERANCE),
            check(f"standard error of {name}", peer, ratios["std_error"], theirs["std_error"], TOLERANCE),
        ]
        checks += [vars(one) | {"case": random_case(case)[0]} for one in found]
    return pd.DataFrame(checks)
