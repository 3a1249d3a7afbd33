"""The paper's tests, run its way, in its 78 null settings. `studies.level` draws them beside ours."""

from pycifeq.replication.tables import published
from pycifeq.simulation import run_study
from studies.common import SEED, WORK, rates, save
from studies.level import PAPER, RUNS


def main() -> None:
    paper = run_study(
        published(1)[1] + published(5)[1],
        tests=list(PAPER),
        variance="lin",
        alternative="greater",
        runs=RUNS,
        rng=SEED,
        out=WORK / "paper_level",
    )
    save("paper_level", rates(paper, "_lin").reset_index())


if __name__ == "__main__":
    main()
