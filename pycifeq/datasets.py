"""The example data sets. data/README.md gives their sources."""

import hashlib
import os
from pathlib import Path

import pandas as pd

from pycifeq.common.errors import InputError, RError, RUnavailableError
from pycifeq.common.files import PathLike, shipped
from pycifeq.io import read_data

__all__ = ["load_example", "load_okiss"]

_OKISS_URL = "https://raw.githubusercontent.com/cran/compeir/940090743867180b733c8a8d6167066b17c48761/data/okiss.rda"
_OKISS_SHA256 = "a15b1b53bb9543ca42e3ba6b915d4962d4c270fbe86dabac6bd0573de9e1f791"
_OKISS_COLUMNS = ["time", "status", "allo", "sex"]
_TIMEOUT_SECONDS = 5


def load_example() -> pd.DataFrame:
    """A simulated trial whose curves cross. No real patient is in it.

    `time` is in months; `status` is 0 for censored, 1 for relapse and 2 for death without relapse;
    `group` is "standard" or "experimental"; `site` is "A" or "B".
    """
    return read_data(shipped("example.csv"))


def load_okiss(path: PathLike | None = None) -> pd.DataFrame:
    """1,000 stem-cell transplant patients of the ONKO-KISS study, from the R package compeir (GPL-2).

    `time` is in days; `status` is 1 for bloodstream infection, 2 for the end of neutropenia, 7 for death
    and **11 for censored**; `allo` is 1 for allogeneic and 0 for autologous; `sex` is "f" or "m".

    The file is not part of pycifeq. It is sought at `path`, then at $PYCIFEQ_OKISS, in the user's cache and
    in R's installed compeir, and otherwise downloaded to the cache.
    """
    named = path or os.environ.get("PYCIFEQ_OKISS")
    if named:
        frame = read_data(named)
    elif _is_okiss(cached := _cache() / "okiss.rda"):
        frame = read_data(cached)
    elif (frame := _from_r()) is None:
        frame = read_data(_download())
    if absent := [column for column in _OKISS_COLUMNS if column not in frame]:
        raise InputError(f"{named or 'The data set found'} is not okiss: it has no column {absent[0]!r}.")
    return frame


def _cache() -> Path:
    import pooch

    return Path(pooch.os_cache("pycifeq"))


def _is_okiss(path: Path) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == _OKISS_SHA256


def _from_r() -> pd.DataFrame | None:
    from pycifeq.r import load_dataset

    try:
        return load_dataset("okiss", package="compeir")
    except (RUnavailableError, RError):
        return None


def _download() -> str:
    import pooch

    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        return str(pooch.retrieve(_OKISS_URL, f"sha256:{_OKISS_SHA256}", "okiss.rda", _cache(), downloader=downloader))
    except (OSError, ValueError) as error:
        # pooch raises a plain ValueError for a wrong checksum; network errors are OSErrors.
        reason = type(error).__name__ if isinstance(error, OSError) else "its SHA-256 is not the expected one"
        raise InputError(
            f"okiss could not be downloaded ({reason}). Get okiss.rda from {_OKISS_URL} or from the R package compeir, "
            "then give its path as load_okiss(path), as --data, or in the environment variable PYCIFEQ_OKISS."
        ) from error
