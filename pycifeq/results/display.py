"""How a result shows itself in a terminal and in a notebook, and the parameters that its plots and tables share."""

from abc import ABC, abstractmethod

from pycifeq.report.tables.table import Printout
from pycifeq.report.writers.html import to_notebook
from pycifeq.report.writers.text import to_text

PLOT_PARAMETERS = """\
ax : matplotlib Axes, optional
    Where to draw. By default, on a new figure. Give your own figure `layout="constrained"`, since the numbers at
    risk hang below the axes.
cause : code or label, optional
    Whose curves to draw. By default the first.
group : code or label, optional
    Whose causes to stack. By default the first.
uncertainty : {"auto", "interval", "band", None}
    The shading: pointwise intervals, a simultaneous band, or none. "auto" is intervals for up to three groups.
band_span : (float, float), optional
    The time over which a band is to hold. By default the data decide.
rng : int or numpy Generator
    The seed of the bands.
until : float, optional
    Where the time axis ends.
ticks : array-like, optional
    The times on the axis, at which the numbers under the plot are counted.
percent : bool
    Write the y-axis in percent.
colors : list or dict, optional
    A colour for each group: in the order of the groups, or by group.
censor_marks : bool
    Mark each censoring on its curve.
at_risk : bool
    Write the numbers at risk under the plot.
counts : str or list of str
    More rows under the plot, of "events" and "censored" so far.
"""
LABELS_PARAMETER = """\
labels : dict or False, optional
    Names to show for columns, such as {"rx": "Treatment"}. Columns that it does not name have the variable labels of
    their SAS, SPSS, Stata or R file, if any. False shows the columns' own names.
"""
TABLE_PARAMETERS = (
    LABELS_PARAMETER
    + """\
path : str or path, optional
    The file to write, whole or not at all.
title : str, optional
    The caption. The usual one then opens the footnote.
digits : int, optional
    The decimals of the percentages, from 0 to 8. By default they follow the data.
"""
)
SUMMARY_TABLE_PARAMETERS = (
    TABLE_PARAMETERS
    + """\
counts : {"at_risk"}, optional
    Give the number at risk in brackets after each risk.
"""
)


class Displayed(ABC):
    @abstractmethod
    def _printout(self) -> Printout: ...

    def __repr__(self) -> str:
        return to_text(self._printout())

    def _repr_html_(self) -> str:
        return to_notebook(self._printout())


def text_of(result: object, encoding: str) -> str:
    """What `print` shows, for an output in this encoding."""
    if isinstance(result, Displayed):
        return to_text(result._printout(), encoding)
    return str(result)
