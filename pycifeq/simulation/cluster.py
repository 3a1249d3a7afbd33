"""Where a study runs: on this machine's cores, or on a Dask cluster that has been checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import joblib

from pycifeq._version import __version__
from pycifeq.common.errors import InputError

_CONNECT_SECONDS = 10


@contextmanager
def running_in_parallel(workers: int, scheduler: str | None) -> Iterator[joblib.Parallel]:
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
