"""Keep users' names and ids as plain text in figures, LaTeX, Markdown and spreadsheets."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress

import pandas as pd

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SYMBOLS = {  # pdflatex knows none of these as text
    **dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True)),
    **{"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∞": "infty", "√": "surd"},
    **{"†": "dagger", "‡": "ddagger", "×": "times"},
}
_LATEX = str.maketrans(
    {
        **{character: f"$\\{command}$" for character, command in _SYMBOLS.items()},
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "−": "$-$",
        # These would be set as curly quotes.
        "'": r"\textquotesingle{}",
        "`": r"\textasciigrave{}",
        '"': r"{\fontencoding{T1}\selectfont\textquotedbl}",
        # After the \\ that ends a table's row, these would be read as its options.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
)
_LIGATURES = re.compile(r"-(?=-)|,(?=,)")  # TeX would join these into a dash or a low quote
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]+")
# An underscore between two letters or digits is literal, so names like `log_gdp` stay readable.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DOLLAR = re.compile(r"(?<!\\)\$")


class Math(str):
    r"""Text whose author asked for mathematics between dollar signs. `\$` is a dollar sign."""


def joined(separator: str, parts: Iterable[str]) -> str:
    """The parts that are not empty, as one text in which only `Math` has mathematics."""
    kept = [part for part in parts if part]
    if not any(isinstance(part, Math) for part in kept):
        return separator.join(kept)
    return Math(separator.join(map(figure_text, kept)))


def figure_text(text: object) -> str:
    """`text` as a label: matplotlib would read any dollar signs as mathematics."""
    return text if isinstance(text, Math) else str(text).replace("$", r"\$")


def plain_text(text: object) -> str:
    """`text` for a format with no mathematics, which keeps its source but for Greek letters."""
    return _render(text, str, lambda source: re.sub(r"\\([A-Za-z]+) ?", _greek, source))


def latex_text(text: object) -> str:
    """LaTeX source that prints `text` as it stands, on one line."""
    return _render(text, _latex_words, "${}$".format)


def markdown_text(text: object) -> str:
    """Markdown that shows `text` as it stands, on one line, also inside a table."""
    return _render(
        text,
        lambda words: _MARKDOWN.sub(r"\\\g<0>", _one_line(words)),
        lambda source: "${}$".format(source.replace("|", r"\vert ")),
    )


def spreadsheet_text(text: object) -> str:
    """`text`, behind an apostrophe if a spreadsheet would run it as a formula."""
    value = str(text)
    is_formula = value.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(value)
    return "'" + value if is_formula or value.startswith(("\t", "\r")) else value


def safe_csv(frame: pd.DataFrame, index: bool = False) -> str:
    """The frame as CSV in which no cell or heading is a formula. Numbers keep every digit."""
    table = frame.reset_index() if index else frame.copy()
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            table.isetitem(position, table.iloc[:, position].astype(object).map(_guarded))
    header = [_guarded(str(name)) for name in table.columns]
    return table.to_csv(index=False, header=header, lineterminator="\n")


def _guarded(cell: object) -> object:
    # A bare carriage return is not quoted, and would start a new row with an unguarded cell.
    return spreadsheet_text(re.sub(r"\r\n?", "\n", cell)) if isinstance(cell, str) else cell


def _render(text: object, words: Callable[[str], str], formula: Callable[[str], str]) -> str:
    if not isinstance(text, Math):
        return words(str(text))
    return "".join(
        formula(part) if inside % 2 else words(part.replace(r"\$", "$"))
        for inside, part in enumerate(_DOLLAR.split(text))
    )


def _latex_words(words: str) -> str:
    return _LIGATURES.sub(r"\g<0>{}", _one_line(words).translate(_LATEX))


def _greek(command: re.Match[str]) -> str:
    with suppress(KeyError):
        case = "CAPITAL" if command[1][0].isupper() else "SMALL"
        return unicodedata.lookup(f"GREEK {case} LETTER {command[1].replace('mbda', 'mda')}")
    return command[0]


def _one_line(text: object) -> str:
    return _CONTROL_CHARACTERS.sub(" ", str(text))
