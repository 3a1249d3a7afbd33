"""`r.load_dataset`: R's packaged data sets as DataFrames."""

import pandas as pd

from pycifeq.bridge import session
from pycifeq.common.errors import InputError, listing, suggestion
from pycifeq.io.r_files import serialised_table


def load_dataset(name: str, package: str = "datasets") -> pd.DataFrame:
    """Load a data set of an installed R package, converted as `read_data` converts R files.

    Parameters
    ----------
    name : str
        The data set. A matrix, table or vector goes through R's `as.data.frame` first.
    package : str
        The R package that has it.

    Returns
    -------
    DataFrame
        Factor order, missing values and dates are kept.

    Examples
    --------
    >>> import pycifeq
    >>> pycifeq.r.load_dataset("mgus2", package="survival").shape
    (1384, 11)
    """
    if not isinstance(name, str) or not isinstance(package, str) or not package:
        raise InputError('Name the data set and its package, as in load_dataset("mgus2", package="survival").')
    session.package_version(package)
    answer = session.call("serialised_dataset", name=name, package=package)
    if "available" in answer:
        known = answer["available"]
        raise InputError(
            f"The R package {package!r} has no data set {name!r}.{suggestion(name, known)} It has {listing(known)}."
        )
    return serialised_table(answer["content"].astype("uint8").tobytes())
