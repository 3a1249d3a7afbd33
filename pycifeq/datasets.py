"""The example data sets. data/README.md gives their sources."""

import os
from functools import cache
from pathlib import Path

import pandas as pd

from pycifeq.api.load_dataset import load_dataset
from pycifeq.api.read_data import read_data
from pycifeq.common.errors import InputError, RError, RUnavailableError
from pycifeq.common.files import PathLike, shipped
from pycifeq.io.isolated import run_isolated
from pycifeq.io.source import open_source, reading

__all__ = ["load_example", "load_okiss"]

_OKISS_URL = "https://raw.githubusercontent.com/cran/compeir/940090743867180b733c8a8d6167066b17c48761/data/okiss.rda"
_OKISS_SHA256 = "a15b1b53bb9543ca42e3ba6b915d4962d4c270fbe86dabac6bd0573de9e1f791"
_OKISS_COLUMNS = ["time", "status", "allo", "sex"]
_TIMEOUT_SECONDS = 30
_RETRIES = 2


def load_example() -> pd.DataFrame:
    """Load a simulated trial whose curves cross. No real patient is in it.

    Returns
    -------
    DataFrame
        `time` is in months; `status` is 0 for censored, 1 for relapse and 2 for death without relapse; `group` is
        "standard" or "experimental"; `site` is "A" or "B".

    Examples
    --------
    >>> import pycifeq
    >>> pycifeq.datasets.load_example().head(3)
       time  status         group site
    0   5.6       1  experimental    B
    1  38.4       0  experimental    B
    2  14.0       1      standard    A
    """
    return _example().copy()


@cache
def _example() -> pd.DataFrame:
    return read_data(shipped("example.csv"))


def load_okiss(path: PathLike | None = None) -> pd.DataFrame:
    """Load 1,000 stem-cell transplant patients of the ONKO-KISS study, from the R package compeir (GPL-2).

    Parameters
    ----------
    path : str or path, optional
        The file okiss.rda, which is not part of pycifeq. By default it is sought at $PYCIFEQ_OKISS, in the user's
        cache and in R's installed compeir, and otherwise downloaded to the cache.

    Returns
    -------
    DataFrame
        `time` is in days; `status` is 1 for bloodstream infection, 2 for the end of neutropenia, 7 for death and
        **11 for censored**; `allo` is 1 for allogeneic and 0 for autologous; `sex` is "f" or "m".

    Examples
    --------
    >>> import pycifeq
    >>> list(pycifeq.datasets.load_okiss().columns)
    ['time', 'status', 'allo', 'sex']
    """
    named = path or os.environ.get("PYCIFEQ_OKISS")
    frame = _read_rda(named) if named else _found_okiss()
    for column in _OKISS_COLUMNS:
        if column not in frame:
            raise InputError(f"{named or 'The data set found'} is not okiss: it has no column {column!r}.")
    return frame


def _found_okiss() -> pd.DataFrame:
    installed = None if (_cache() / "okiss.rda").exists() else _from_r()
    return _read_rda(_download()) if installed is None else installed


def _read_rda(path: PathLike) -> pd.DataFrame:
    """pyreadr reads so plain a file rightly, and unlike our own reader it needs no compiling."""
    source = open_source(path)
    with reading(source, "okiss.rda"), source.as_file() as file:
        tables = run_isolated(_tables_in, file, needs="pyreadr")
    return tables.get("okiss", tables.get(None, pd.DataFrame()))


def _tables_in(path: str) -> dict[str | None, pd.DataFrame]:
    import pyreadr

    return dict(pyreadr.read_r(path))


def _cache() -> Path:
    import pooch

    return Path(pooch.os_cache("pycifeq"))


def _from_r() -> pd.DataFrame | None:
    try:
        return load_dataset("okiss", package="compeir")
    except (RUnavailableError, RError):
        return None


def _download() -> str:
    """pooch takes the file from the cache if it is there and whole."""
    import pooch

    store = pooch.create(
        _cache(),
        base_url="",
        registry={"okiss.rda": f"sha256:{_OKISS_SHA256}"},
        urls={"okiss.rda": _OKISS_URL},
        retry_if_failed=_RETRIES,
    )
    try:
        return str(store.fetch("okiss.rda", downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)))
    except (OSError, ValueError) as error:
        # pooch raises a plain ValueError for a wrong checksum; network errors are OSErrors.
        reason = type(error).__name__ if isinstance(error, OSError) else "its SHA-256 is not the expected one"
        raise InputError(
            f"okiss could not be downloaded ({reason}). Get okiss.rda from {_OKISS_URL}, "
            "then give its path as load_okiss(path), as --data, or in the environment variable PYCIFEQ_OKISS."
        ) from error
