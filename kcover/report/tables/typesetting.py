"""Text as LaTeX takes it, and the room that it needs there."""

import re
import unicodedata
from functools import cache

_MATHS = {"±": "pm", "≤": "le", "≥": "ge", "≈": "approx", "≠": "ne", "→": "to", "∞": "infty", "·": "cdot"}
_MATHS |= {"\N{MULTIPLICATION SIGN}": "times", "\N{SCRIPT SMALL L}": "ell", "√": "surd"}
_LETTERS = {"ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE"}
_LETTERS["\N{LATIN SMALL LETTER DOTLESS I}"] = "i"
_SHIFTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
_SIGNS = (
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[*"}  # after a row's \\ they would be its options
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {'"': r'\texttt{"}', "`": r"\textasciigrave{}", "\N{EN DASH}": "--", "\N{EM DASH}": "---"}
    | {sign: f"$\\{name}$" for sign, name in _MATHS.items()}
    | {letter: f"\\{name}{{}}" for letter, name in _LETTERS.items()}
    | {"\N{DAGGER}": r"$^\dagger$", "°": r"$^\circ$", "\N{MINUS SIGN}": "$-$", "“": "``", "”": "''"}
    | {"\N{LEFT SINGLE QUOTATION MARK}": "`", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_NARROW, _WIDE = "iljtfr.,:;'!|()[]- ", "mwMW%@±"


@cache
def _escaped(character: str) -> str:
    if character in _SIGNS or character.isascii():
        return _SIGNS.get(character, character if character.isprintable() else " ")
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    if (
        plain := unicodedata.normalize("NFKC", character)
    ) != character:  # an index, a ligature, a fixed space
        return _SHIFTS.get(unicodedata.decomposition(character).split()[0], "") + f"{{{escape(plain)}}}"
    # XeTeX and LuaTeX take any character. pdfTeX would stop, so there it is named.
    return rf"\ifdefined\Umathcode {character}\else(U+{ord(character):04X})\fi{{}}"


def escape(words: str) -> str:
    return "{}".join("".join(map(_escaped, part)) for part in re.split("(?<=-)(?=-)", words))


@cache
def width(words: str) -> float:
    """In ems of Computer Modern, which is wider than the usual fonts of journals."""
    return sum(0.36 if c in _NARROW else 0.85 if c in _WIDE else 0.75 if c.isupper() else 0.53 for c in words)


def wrap(words: str, room: float) -> list[str]:
    """Lines of at most `room` ems. A word that is longer is cut."""
    if width(words) <= room:
        return [words]
    lines = [""]
    for word in words.split():
        if lines[-1] and width(lines[-1]) + width(" ") + width(word) <= room:
            lines[-1] += f" {word}"
            continue
        lines += [""] * bool(lines[-1])
        for character in word:
            if width(lines[-1]) + width(character) > room + 1e-9 and lines[-1]:
                lines.append("")
            lines[-1] += character
    return lines
