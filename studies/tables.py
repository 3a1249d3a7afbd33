"""All five of the paper's simulation tables at 1,000 runs: what `pycifeq replicate tables` prints, saved."""

import time

from pycifeq.replication.tables import TABLES, agreement, replicate_tables
from studies.common import SEED, save


def main() -> None:
    began = time.perf_counter()
    cells = replicate_tables(TABLES, runs=1000, seed=SEED, workers=None, out=None, scheduler=None)
    print(f"{time.perf_counter() - began:.0f} seconds")
    save("tables", cells)
    print(agreement(cells).round(3).to_string(index=False))


if __name__ == "__main__":
    main()
