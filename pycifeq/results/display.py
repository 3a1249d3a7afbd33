"""How a result shows itself in a terminal and in a notebook."""

from abc import ABC, abstractmethod

from pycifeq.report.tables.table import Printout
from pycifeq.report.writers.html import to_notebook
from pycifeq.report.writers.text import to_text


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
