"""Any text, as LaTeX that needs no package."""

import re
import unicodedata

from pycifeq.report.document import printable

_MATH = {
    "≥⩾≧": r"\geq", "≤⩽≦": r"\leq", "≠": r"\neq", "≈": r"\approx", "−": "-", "→": r"\rightarrow", "∞": r"\infty",
    "←": r"\leftarrow", "↑": r"\uparrow", "↓": r"\downarrow", "↔": r"\leftrightarrow", "⇒": r"\Rightarrow",
    "λ": r"\lambda", "Λ": r"\Lambda", "ς": r"\varsigma", "ϵ": r"\epsilon", "ϕ": r"\phi", "∆": r"\Delta", "∼": r"\sim",
    "′": "'", "″": "''", "∙⋅": r"\cdot", "√": r"\surd", "∈": r"\in", "≡": r"\equiv", "∓": r"\mp", "≪": r"\ll",
    "≫": r"\gg", "∗": r"\ast",
}  # fmt: skip
# LaTeX's default font encoding lacks these.
_IN_T1 = {
    "þ": "th", "Þ": "TH", "ð": "dh", "Ð": "DH", "đ": "dj", "Đ": "DJ", "ŋ": "ng", "Ŋ": "NG", "«": "guillemotleft",
    "»": "guillemotright", "‹": "guilsinglleft", "›": "guilsinglright", "„": "quotedblbase", "‚": "quotesinglbase",
}  # fmt: skip
_SPELLED = (
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"${command}$" for chars, command in _MATH.items() for char in chars}
    | {char: rf"\UseTextSymbol{{T1}}{{\{name}}}" for char, name in _IN_T1.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {
        "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
        ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", '"': "''", "`": r"\`{}",
        "–": "--", "—": "---", "‐": "-", "‑": r"\mbox{-}", "⁄": "/", "∕": "/", "ʼ": "'", "\xa0": "~", "\u202f": r"\,",
        "\xad": r"\-", "\u200b": "", "\u2060": "",
    }
)  # fmt: skip
_GREEK_CAPITALS = "ΓΔΘΞΠΣΥΦΨΩ"
# Those beyond Latin-1 that every engine sets as they are.
_KNOWN = "łŁœŒıĳĲ‘’“”…†‡•‰€™"
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0331",
                    "`'^~=u.\"rHvdcb", strict=True))  # fmt: skip
_COMMANDS = {mark: f"\\{name}" for mark, name in _ACCENTS.items()} | {
    "\u0328": r"\UseTextAccent{T1}{\k}",
    "\u0326": r"\textcommabelow",
}
_SHIFTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}


class Escaper:
    """Keeps the characters that pdfLaTeX has no way to set, which pass through as they are."""

    def __init__(self) -> None:
        self.foreign: dict[str, None] = {}

    def __call__(self, text: str) -> str:
        # Two hyphens would be set as a dash.
        parts = re.split("-(?=-)", printable(unicodedata.normalize("NFC", text)))
        return "-{}".join("".join(map(self._character, part)) for part in parts)

    def _character(self, char: str) -> str:
        if (spelled := _spelled(char)) is None:
            self.foreign[char] = None
        return char if spelled is None else spelled


def _spelled(char: str) -> str | None:
    if char in _SPELLED:
        return _SPELLED[char]
    if "α" <= char <= "ω" or char in _GREEK_CAPITALS:
        name = unicodedata.name(char).rpartition(" ")[2]
        return f"$\\{name.lower() if char.islower() else name.title()}$"
    if char <= "ÿ" or char in _KNOWN:
        return char
    base, *marks = list(unicodedata.normalize("NFD", char))
    if marks and base.isascii() and base.isalpha() and all(mark in _COMMANDS for mark in marks):
        for mark in marks:
            base = f"{_COMMANDS[mark]}{{{base}}}"
        return base
    if (plain := unicodedata.normalize("NFKC", char)) != char and None not in (parts := [*map(_spelled, plain)]):
        shift = _SHIFTS.get(unicodedata.decomposition(char).partition(" ")[0])
        text = "".join(map(str, parts))
        return text if shift is None else f"{shift}{{{text}}}"
    return None
