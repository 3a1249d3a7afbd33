"""Any text, as LaTeX that needs no package."""

import re
import unicodedata

from pycifeq.common.text import printable

_MATH = {
    "≥⩾≧": r"\geq",
    "≤⩽≦": r"\leq",
    "≠": r"\neq",
    "≈": r"\approx",
    "−": "-",
    "→": r"\rightarrow",
    "∞": r"\infty",
    "←": r"\leftarrow",
    "↑": r"\uparrow",
    "↓": r"\downarrow",
    "↔": r"\leftrightarrow",
    "⇒": r"\Rightarrow",
    "λ": r"\lambda",
    "Λ": r"\Lambda",
    "ς": r"\varsigma",
    "ϵ": r"\epsilon",
    "ϕ": r"\phi",
    "∆": r"\Delta",
    "∼": r"\sim",
    "′": "'",
    "″": "''",
    "∙⋅": r"\cdot",
    "√": r"\surd",
    "∈": r"\in",
    "≡": r"\equiv",
    "∓": r"\mp",
    "≪": r"\ll",
    "≫": r"\gg",
    "∗": r"\ast",
}
# LaTeX's default font encoding lacks these.
_IN_T1 = {
    "þ": "th",
    "Þ": "TH",
    "ð": "dh",
    "Ð": "DH",
    "đ": "dj",
    "Đ": "DJ",
    "ŋ": "ng",
    "Ŋ": "NG",
    "«": "guillemotleft",
    "»": "guillemotright",
    "‹": "guilsinglleft",
    "›": "guilsinglright",
    "„": "quotedblbase",
    "‚": "quotesinglbase",
}
_SPELLED = (
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"${command}$" for chars, command in _MATH.items() for char in chars}
    | {char: rf"\UseTextSymbol{{T1}}{{\{name}}}" for char, name in _IN_T1.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        '"': "''",
        "`": r"\`{}",
        "–": "--",
        "—": "---",
        "‐": "-",
        "‑": r"\mbox{-}",
        "⁄": "/",
        "∕": "/",
        "ʼ": "'",
        "\xa0": "~",
        "\u202f": r"\,",
        "\xad": r"\-",
        "\u200b": "",
        "\u2060": "",
    }
)
_GREEK_CAPITALS = "ΓΔΘΞΠΣΥΦΨΩ"
# Those beyond Latin-1 that every engine sets as they are.
_KNOWN = "łŁœŒıĳĲ‘’“”…†‡•‰€™"
_ACCENTS = {
    "\u0300": r"\`",
    "\u0301": r"\'",
    "\u0302": r"\^",
    "\u0303": r"\~",
    "\u0304": r"\=",
    "\u0306": r"\u",
    "\u0307": r"\.",
    "\u0308": r"\"",
    "\u030a": r"\r",
    "\u030b": r"\H",
    "\u030c": r"\v",
    "\u0323": r"\d",
    "\u0326": r"\textcommabelow",
    "\u0327": r"\c",
    "\u0328": r"\UseTextAccent{T1}{\k}",
    "\u0331": r"\b",
}

_OPENING_QUOTES = re.compile(r"""(?<![^\s(\[{=–—])["']+(?=[^\s"'])""")
_SHIFTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}


class Escaper:
    """Keeps the characters that pdfLaTeX has no way to set, which pass through as they are."""

    def __init__(self) -> None:
        self.foreign: dict[str, None] = {}

    def __call__(self, text: str) -> str:
        text = printable(unicodedata.normalize("NFC", text))
        # LaTeX sets every straight quotation mark as a closing one, and two hyphens as a dash.
        text = _OPENING_QUOTES.sub(lambda marks: marks[0].replace("'", "‘").replace('"', "“"), text)
        parts = re.split("-(?=-)", text)
        return "-{}".join("".join(map(self._character, part)) for part in parts)

    def _character(self, char: str) -> str:
        spelled = _spelled(char)
        if spelled is None:
            self.foreign[char] = None
            return char
        return spelled


def _spelled(char: str) -> str | None:
    """None if pdfLaTeX has no way to set it."""
    if char in _SPELLED:
        return _SPELLED[char]
    if "α" <= char <= "ω" or char in _GREEK_CAPITALS:
        name = unicodedata.name(char).rpartition(" ")[2]
        return f"$\\{name.lower() if char.islower() else name.title()}$"
    if char <= "ÿ" or char in _KNOWN:
        return char
    base, *marks = list(unicodedata.normalize("NFD", char))
    if marks and base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"{_ACCENTS[mark]}{{{base}}}"
        return base
    # Such as a ligature or a superscript.
    plain = unicodedata.normalize("NFKC", char)
    if plain == char:
        return None
    parts = [_spelled(part) for part in plain]
    if None in parts:
        return None
    shift = _SHIFTS.get(unicodedata.decomposition(char).partition(" ")[0])
    text = "".join(map(str, parts))
    return text if shift is None else f"{shift}{{{text}}}"
