"""Filling in what several docstrings share, so that each parameter is explained once."""

import inspect
import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

Documented = TypeVar("Documented", bound=Callable[..., Any])

# A name at the margin, and the indented lines beneath it.
_ENTRY = re.compile(r"^\**(\w+).*(?:\n {4}.*)+", re.MULTILINE)


def shares_parameters(shared: str) -> Callable[[Documented], Documented]:
    """Complete a function's numpydoc section "Parameters" from the `shared` entries. One of its own wins."""
    return partial(_completed, heading="Parameters", shared=shared)


def shares_attributes(shared: str) -> Callable[[Documented], Documented]:
    """The same for the fields of a dataclass, in its section "Attributes"."""
    return partial(_completed, heading="Attributes", shared=shared)


def _completed(documented: Documented, *, heading: str, shared: str) -> Documented:
    # Python's option -OO leaves no docstrings.
    if not documented.__doc__:
        return documented
    opening = f"{heading}\n{'-' * len(heading)}\n"
    paragraphs = inspect.cleandoc(documented.__doc__).split("\n\n")
    # The section is the first, after the description.
    place = next((at for at, text in enumerate(paragraphs) if re.match(r".+\n-+\n", text)), len(paragraphs))
    own = paragraphs.pop(place) if place < len(paragraphs) and paragraphs[place].startswith(opening) else ""
    entries = {entry[1]: entry[0] for entry in _ENTRY.finditer(f"{shared}\n{own}")}
    names = inspect.signature(documented).parameters
    paragraphs.insert(place, opening + "\n".join(entries[name] for name in names if name in entries))
    documented.__doc__ = "\n\n".join(paragraphs)
    return documented
