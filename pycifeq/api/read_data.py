"""`read_data`: a file in, a DataFrame out. Every command reads through it."""

from collections.abc import Sequence
from typing import IO, Any

import pandas as pd

from pycifeq.common.errors import emit
from pycifeq.common.files import PathLike
from pycifeq.io.formats import read_table


def read_data(
    source: PathLike | IO[Any],
    *,
    name: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    na_values: Any = None,
    text_columns: str | Sequence[str] | bool = (),
    trust: str | Sequence[str] = (),
) -> pd.DataFrame:
    """Read a table from a CSV, R, Excel, SAS, SPSS, Stata or Parquet file. No code in the file is run.

    Parameters
    ----------
    source : str, path or open file
        "-" is standard input. It may be compressed with gzip, bzip2, xz or zip.
    name : str, optional
        Which object of an R file, sheet of a workbook or member of an archive, when there are several.
    encoding : str, optional
        The text's encoding, if it is not UTF-8, UTF-16 or CP1252.
    separator : str, optional
        The character between fields, if it cannot be told from the file.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it in doubt.
    header : int, optional
        The row of column names in a text table or a sheet, counted from 1 as a spreadsheet shows it.
    na_values : list, or dict of lists, optional
        Codes that mean missing, such as -99: for all columns, or by column.
    text_columns : str, list of str, or True
        Columns to keep as written, such as codes like 1.10 or 007. Numbers in them become text. True is all.
    trust : str or list of str
        Columns of text that are meant as they stand, though a cell in quotes looks like several rows.

    Returns
    -------
    DataFrame
        A labelled column holds its codes. Value and variable labels are in `attrs`, where the analyses find them.
        A mids object of R's mice gives its copies stacked and numbered by `.imp`, from 0 for the incomplete original.
        So do the lists of copies that mice, Amelia, mitools and smcfcs make, from 1.

    Examples
    --------
    >>> import io
    >>> import pycifeq
    >>> file = io.StringIO("time;status\\n1,5;1\\n-99;0\\n")
    >>> pycifeq.read_data(file, na_values=[-99])
       time  status
    0   1.5       1
    1   NaN       0
    """
    frame, warnings = read_table(
        source,
        name=name,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header=header,
        na_values=na_values,
        text_columns=text_columns,
        trust=trust,
    )
    emit(warnings)
    return frame
