"""How a result shows itself in a terminal and in a notebook."""

from abc import ABC, abstractmethod

from pycifeq.report.document import Document, as_text
from pycifeq.report.html import fragment


class Displayed(ABC):
    @abstractmethod
    def _document(self) -> Document: ...

    def __repr__(self) -> str:
        return as_text(self._document())

    def _repr_html_(self) -> str:
        return fragment(self._document())
