"""Rejection rates of the tests over many simulated data sets, on this machine's cores or on a Dask cluster."""

import hashlib
import itertools
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import joblib
import numpy as np
import pandas as pd

from pycifeq._version import __version__
from pycifeq.common import checks, limits
from pycifeq.common.errors import InputError, emit
from pycifeq.common.files import PathLike
from pycifeq.common.progress import progress_bar
from pycifeq.inference.resampling.replicates import BOOTSTRAP_STREAM, generator, reuse_freed_memory
from pycifeq.inference.running import obstacle
from pycifeq.options.computing import ALTERNATIVES, TEST_VARIANCES
from pycifeq.options.declaring import shares_parameters
from pycifeq.registry.tests import METHODS
from pycifeq.simulation.folder import PERMUTATION_METHODS, Cell, StudyFolder
from pycifeq.simulation.scenario import Scenario, draw_records, has_delayed_entry
from pycifeq.simulation.trial import Streams, TrialSettings, decisions

_CONNECT_SECONDS = 10
# A stored folder's unfinished cells depend on this, and on the seeding below.
_RUNS_PER_TASK = 100
_DEFAULT_TESTS = ("primary", "pearson", "box", "cvm", "ks", "pepe", "gray", "smooth")
# The parameters that `power` shares, as their docstrings explain them.
STUDY_PARAMETERS = """\
tests : str or list of str, optional
    Those of `compare`, and "primary". By default "primary", the paper's six and "smooth", each where it applies.
runs : int
    The number of data sets to simulate for each scenario.
n_resamples : int
    The most replicates that a resampled test gets in each run.
alpha : float
    The level of the tests.
rng : int or numpy Generator, optional
    The seed. With the same one, a scenario gets the same data sets whatever the tests and the other scenarios.
workers : int, optional
    The number of processes. By default one for each core. It does not affect the result.
"""


@shares_parameters(STUDY_PARAMETERS)
def run_study(
    scenarios: Scenario | Sequence[Scenario],
    *,
    tests: str | Sequence[str] | None = None,
    runs: int = 1000,
    n_resamples: int = 999,
    alpha: float = 0.05,
    variance: str = "greenwood",
    alternative: str = "two-sided",
    rng: checks.Seed = None,
    workers: int | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """How often each test rejects in each scenario.

    Parameters
    ----------
    scenarios : Scenario, or list of them
        Each needs a name of its own.
    variance : {"greenwood", "lin"}
        Greenwood's, or the paper's.
    alternative : {"two-sided", "greater", "less"}
        For Pepe's test. "greater" is that the first arm's curve is higher.
    out : str or path, optional
        A folder for the finished scenarios. Call again with it to resume; `rng` may then be left out.
    scheduler : str, optional
        The address of a Dask scheduler, to run there and not on this machine's `workers`.

    Returns
    -------
    DataFrame
        A row for each scenario and test: `scenario`, `n1`, `n2`, `test`, `runs`, `rejections`, `rejection_rate` and
        `mc_error`. The seed is in `attrs["seed"]`. If `out` holds counts from the permutation test of version 0.1.0, a
        column `method` says which made each row.

    Examples
    --------
    >>> from pycifeq import simulation
    >>> crossing = simulation.model_2(100, 100)
    >>> rates = simulation.run_study(crossing, tests=["gray", "pearson"], runs=100, rng=1, workers=1)
    >>> rates[["test", "rejection_rate"]]
          test  rejection_rate
    0     gray            0.18
    1  pearson            0.38
    """
    cells = _checked_scenarios(scenarios)
    names = None if tests is None else checks.test_names(tests, ("primary", *METHODS))
    settings = trial_settings(cells, names, n_resamples, alpha, variance, alternative)
    runs = checks.count("runs", runs, limits.RUNS)
    workers = checks.workers(workers)
    seed = checks.seed(rng)
    folder = None if out is None else StudyFolder(out)
    if folder is not None:
        if rng is None and (stored := folder.stored("seed")) is not None:
            seed = stored
        # Version 0.1.0 had no smooth test among its defaults.
        if tests is None and folder.stored("tests") == list(_DEFAULT_TESTS[:-1]):
            settings = replace(settings, tests=_DEFAULT_TESTS[:-1])
        folder.claim({"seed": seed, "runs": runs, **settings.stored(), "scenarios": cells})
    frame = rejection_rates(cells, settings, runs, seed, workers, folder, scheduler)
    if "method" in frame:
        old = frame.loc[frame["method"] == PERMUTATION_METHODS[1], "scenario"].nunique()
        warning = (
            f"In {out}, {old} of {len(cells)} scenarios have counts from the permutation test of pycifeq 0.1.0, which "
            "shuffled whole records and has been corrected since. The column 'method' says which test made each "
            "row. For today's test throughout, name a new folder."
        )
        emit([warning])
    return frame


def trial_settings(
    cells: Sequence[Scenario],
    tests: tuple[str, ...] | None,
    n_resamples: int,
    alpha: float,
    variance: str = "greenwood",
    alternative: str = "two-sided",
) -> TrialSettings:
    """Tests that were named must be defined in every scenario."""
    if tests is not None:
        _refuse_undefined(tests, cells)
    return TrialSettings(
        tests or _DEFAULT_TESTS,
        checks.choice("variance", variance, TEST_VARIANCES),
        checks.choice("alternative", alternative, ALTERNATIVES),
        checks.count("n_resamples", n_resamples, limits.RESAMPLES),
        checks.probability("alpha", alpha),
    )


def rejection_rates(
    cells: list[Scenario],
    settings: TrialSettings,
    runs: int,
    seed: int,
    workers: int,
    folder: StudyFolder | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Give `run_study`'s frame, for arguments that are checked."""
    done: dict[int, Cell] = {}
    by_cell = [replace(settings, tests=tuple(t for t in settings.tests if not _obstacle(t, cell))) for cell in cells]
    for index, cell in enumerate(cells):
        if folder is not None and (finished := folder.load(index, cell.name, by_cell[index].tests, runs)) is not None:
            done[index] = finished
    waiting = [index for index in range(len(cells)) if index not in done]
    with closing(_run([(cells[i], by_cell[i]) for i in waiting], runs, seed, workers, scheduler)) as results:
        for rejections, index in zip(results, waiting, strict=True):
            done[index] = Cell(cells[index].name, runs, dict(zip(by_cell[index].tests, rejections, strict=True)))
            if folder is not None:
                folder.save(index, done[index])
    frame = _frame(cells, [done[index] for index in range(len(cells))])
    frame.attrs["seed"] = seed
    return frame


def _frame(scenarios: list[Scenario], cells: list[Cell]) -> pd.DataFrame:
    rows = []
    methods = []
    for scenario, cell in zip(scenarios, cells, strict=True):
        for test, count in cell.rejections.items():
            rows.append((scenario.name, scenario.first.size, scenario.second.size, test, cell.runs, count))
            methods.append(PERMUTATION_METHODS[cell.permutation_method] if test in ("primary", "permutation") else "")
    frame = pd.DataFrame(rows, columns=["scenario", "n1", "n2", "test", "runs", "rejections"])
    rate = frame["rejections"] / frame["runs"]
    frame["rejection_rate"] = rate
    frame["mc_error"] = np.sqrt(rate * (1 - rate) / frame["runs"])
    return frame.assign(method=methods) if PERMUTATION_METHODS[1] in methods else frame


def _checked_scenarios(scenarios: Scenario | Sequence[Scenario]) -> list[Scenario]:
    given = checks.several(scenarios)
    cells = [cell for cell in given if isinstance(cell, Scenario)]
    if not cells or len(cells) < len(given):
        raise InputError("scenarios must be one Scenario or a list of them.")
    if len({cell.name for cell in cells}) < len(cells):
        raise InputError("Each scenario of a study needs a name of its own.")
    return cells


def _refuse_undefined(tests: Sequence[str], scenarios: Sequence[Scenario]) -> None:
    for test, scenario in itertools.product(tests, scenarios):
        reason = _obstacle(test, scenario)
        if reason:
            raise InputError(f"{reason} Leave it out of tests, or leave out the scenario {scenario.name!r}.")


def _obstacle(test: str, scenario: Scenario) -> str:
    late = scenario.interval is not None and scenario.interval[0] > 0
    return obstacle(test, delayed=has_delayed_entry(scenario), late=late) if test in METHODS else ""


def _run(
    cells: list[tuple[Scenario, TrialSettings]], runs: int, seed: int, workers: int, scheduler: str | None
) -> Generator[list[int], None, None]:
    """Each cell's numbers of rejections, in order, as they finish."""
    if not cells:
        return
    if workers > 1 and scheduler is None:
        # One run here compiles the kernels once for all the workers, and says so.
        _count_rejections(*cells[0], seed, 0, 1)
    sizes = [min(_RUNS_PER_TASK, runs - begin) for begin in range(0, runs, _RUNS_PER_TASK)]
    tasks = (
        joblib.delayed(_count_rejections)(scenario, settings, seed, task, size)
        for scenario, settings in cells
        for task, size in enumerate(sizes)
    )
    with (
        _running_in_parallel(workers, scheduler) as parallel,
        progress_bar("Simulating", len(cells) * len(sizes)) as report,
    ):
        total: list[int] = []
        for done, counts in enumerate(parallel(tasks), start=1):
            total = np.add(total or 0, counts).tolist()
            report(done)
            if done % len(sizes) == 0:
                yield total
                total = []


def _count_rejections(scenario: Scenario, settings: TrialSettings, seed: int, task: int, runs: int) -> list[int]:
    reuse_freed_memory()
    key = int.from_bytes(hashlib.sha256(scenario.name.encode()).digest()[:8], "big")
    data_rng, bootstrap_rng = (generator(seed, key, task, stream) for stream in range(2))

    def streams_of(run: int) -> Streams:
        """Each run's shuffles have a seed of their own, so that no test's count depends on how long they went on."""
        return lambda stream: bootstrap_rng if stream == BOOTSTRAP_STREAM else generator(seed, key, task, 2, run)

    rejected = [
        decisions(draw_records(scenario, data_rng), scenario.interval, settings, streams_of(run)) for run in range(runs)
    ]
    return [int(count) for count in np.sum(rejected, axis=0)]


@contextmanager
def _running_in_parallel(workers: int, scheduler: str | None) -> Iterator[joblib.Parallel]:
    if scheduler is None:
        yield joblib.Parallel(n_jobs=workers, return_as="generator")
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('A scheduler needs Dask: pip install "dask[distributed]" (the extra [cluster]).') from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        _check(client, scheduler)
        with joblib.parallel_config(backend="dask", client=client):
            yield joblib.Parallel(n_jobs=-1, return_as="generator")


def _check(client: Any, address: str) -> None:
    """The scheduler unpickles the tasks too, and where that fails Dask waits for ever."""

    # Nested, so that it travels whole and can run where pycifeq is missing.
    def installed() -> str:
        try:
            __import__("pycifeq.simulation")
            return f"pycifeq {__import__('pycifeq').__version__}"
        except Exception as error:
            return f"no pycifeq that works ({error})"

    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError as error:
        raise InputError(f"The Dask cluster at {address} has no workers. Start some: dask worker {address}") from error
    try:
        found = {"the scheduler": client.run_on_scheduler(installed)}
        found |= {f"the worker {worker}": answer for worker, answer in client.run(installed).items()}
    except Exception as error:
        raise InputError(f"The Dask cluster at {address} cannot run this Python's code: {error}") from error
    if unfit := [f"{where} has {answer}" for where, answer in found.items() if answer != f"pycifeq {__version__}"]:
        raise InputError(
            f"The scheduler and every worker need pycifeq {__version__}, as here, but {'; '.join(unfit[:5])}."
        )
