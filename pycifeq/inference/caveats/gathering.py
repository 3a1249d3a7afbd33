"""One warning for all the subgroups that have the same kind."""

import re
from collections.abc import Iterable

from pycifeq.common.errors import listing

_PARTICULARS = re.compile(r"""(?<!\w)('[^']*'|"[^"]*")|\d[\d,.e+-]*""")


def gathered(what: str, found: Iterable[tuple[object, str]]) -> list[str]:
    """`found` are texts with the label of the `what` that they are about. Of each kind, the first is given in full."""
    kinds: dict[str, list[tuple[object, str]]] = {}
    for label, text in found:
        kinds.setdefault(_PARTICULARS.sub("", text)[:60], []).append((label, text))
    texts = []
    for (first, text), *rest in kinds.values():
        others = [label for label in dict.fromkeys(label for label, _ in rest) if label != first]
        again = f" The like holds for {listing(others, 5)}." if others else " The like holds for other causes there."
        texts.append(f"For {what} {first!r}: {text}{again * bool(rest)}")
    return texts
