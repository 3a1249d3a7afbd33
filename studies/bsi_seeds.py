"""How far do the seed of the jitter and the resamples move the p-values of the paper's example?"""

import warnings

import pandas as pd

import pycifeq
from pycifeq.replication.bsi import replicate_bsi
from studies.common import save

SEEDS = 300
# As in the paper's simulations. It gives no number for the example.
RESAMPLES = 999


def main() -> None:
    warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
    okiss = pycifeq.datasets.load_okiss()
    runs = pd.concat(replicate_bsi(okiss, seed=seed, n_resamples=RESAMPLES).pvalues for seed in range(1, SEEDS + 1))
    table = runs.groupby(["test", "question", "published"])["papers_way"].agg(["min", "mean", "max"]).reset_index()
    save("bsi_seeds", table)
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
