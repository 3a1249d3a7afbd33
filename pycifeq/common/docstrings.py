"""Filling in what several docstrings share, so that each parameter is explained once."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

Documented = TypeVar("Documented", bound=Callable[..., Any])
# The names of parameters, by heading.
Groups = Mapping[str, Sequence[str]]

# A name at the margin, and the indented lines beneath it.
_ENTRY = re.compile(r"^\**(\w+).*(?:\n {4}.*)+", re.MULTILINE)


def shares_parameters(shared: str, groups: Groups | None = None) -> Callable[[Documented], Documented]:
    """Complete a function's numpydoc section "Parameters" from the `shared` entries. One of its own wins.

    Those in `groups` follow the others, under their headings.
    """
    return partial(_completed, heading="Parameters", shared=shared, groups=groups or {})


def shares_attributes(shared: str) -> Callable[[Documented], Documented]:
    """The same for the fields of a dataclass, in its section "Attributes"."""
    return partial(_completed, heading="Attributes", shared=shared, groups={})


def _completed(documented: Documented, *, heading: str, shared: str, groups: Groups) -> Documented:
    # Python's option -OO leaves no docstrings.
    if not documented.__doc__:
        return documented
    opening = f"{heading}\n{'-' * len(heading)}\n"
    paragraphs = inspect.cleandoc(documented.__doc__).split("\n\n")
    # The section is the first, after the description.
    place = next((at for at, text in enumerate(paragraphs) if re.match(r".+\n-+\n", text)), len(paragraphs))
    own = paragraphs.pop(place) if place < len(paragraphs) and paragraphs[place].startswith(opening) else ""
    entries = {entry[1]: entry[0] for entry in _ENTRY.finditer(f"{shared}\n{own}")}
    grouped = {name for names in groups.values() for name in names}
    others = [name for name in inspect.signature(documented).parameters if name in entries and name not in grouped]
    section = opening + "\n".join(entries[name] for name in others)
    for title, names in groups.items():
        section += f"\n\n[{title}]\n\n" + "\n".join(entries[name] for name in names)
    paragraphs.insert(place, section)
    documented.__doc__ = "\n\n".join(paragraphs)
    return documented
