"""Writes tables and text as LaTeX. The tables need the packages booktabs and graphicx."""

import re
import unicodedata

from rspbench.analysis.formatting import one_line
from rspbench.reporting.table import Row, Table, cells

_MAX_ROWS = 36  # a float cannot break across pages, so a longer table becomes several
_SPECIAL = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: "{" + char + "}" for char in "[]*`"},  # or `\\` or a ligature would consume them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "±": r"$\pm$",
    "≈": r"$\approx$",
    "†": r"$^\dagger$",
    "\N{MINUS SIGN}": "$-$",
    "\N{EN DASH}": r"\textendash{}",
}
_LETTERS = "ßøØæÆœŒłŁ"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"


def latex_text(text: str) -> str:
    """Escape text for LaTeX."""
    return re.sub("-(?=-)", "-{}", "".join(map(_character, one_line(text))))


def _character(char: str) -> str:
    if char in _SPECIAL:
        return _SPECIAL[char]
    accented = ord(char) < 0x180 and unicodedata.normalize("NFD", char)[-1] in _ACCENTS
    if char.isascii() or accented or char in _LETTERS:
        return char
    # pdfLaTeX fails on other characters, so it prints the code point. XeLaTeX and LuaLaTeX do not.
    return rf"\ifdefined\Umathcode {char}\else{{[U+{ord(char):04X}]}}\fi{{}}"


def latex_table(table: Table) -> str:
    """Return the table as one float, or as several if it is too long for a page."""
    starts = range(0, max(len(table.rows), 1), _MAX_ROWS)
    floats = [_table_float(table, start, last=start == starts[-1]) for start in starts]
    return "\n".join(["% Needs \\usepackage{booktabs,graphicx}", *floats])


def _table_float(table: Table, start: int, last: bool) -> str:
    caption = table.title + (", continued" if start else "")
    note = [rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {latex_text(table.note)}}}"]
    footer = [r"\midrule", *map(_row, table.footer)] if last and table.footer else []
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\small\setlength{\tabcolsep}{4pt}\setlength{\belowcaptionskip}{4pt}",
        rf"\caption{{{latex_text(caption)}}}" + ("" if start else rf"\label{{tab:{table.name}}}"),
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{table.align}}}",
        *(r"\toprule", *_groups(table), _row(table.header), r"\midrule"),
        *map(_row, table.rows[start : start + _MAX_ROWS]),
        *footer,
        *(r"\bottomrule", r"\end{tabular}}"),
        *(note if last and table.note else []),
        *(r"\end{table}", ""),
    ]
    return "\n".join(lines)


def _groups(table: Table) -> list[str]:
    """Return the row of names above the headings, and the short rules under those names."""
    names, rules, last = [], [], 0
    for name, span in table.groups:
        names.append(rf"\multicolumn{{{span}}}{{c}}{{{latex_text(name)}}}")
        rules += [rf"\cmidrule(lr){{{last + 1}-{last + span}}}"] * bool(name)
        last += span
    return [" & ".join(names) + r" \\", "".join(rules)] if names else []


def _row(row: Row) -> str:
    texts = [
        rf"\textbf{{{latex_text(c.text)}}}" if c.bold else latex_text(c.text) for c in cells(row)
    ]
    # booktabs would read a bracket after a rule as the rule's own argument.
    return ("{}" if texts[0].startswith("(") else "") + " & ".join(texts) + r" \\"


def latex_document(title: str, tables: list[str], figures: dict[str, str]) -> str:
    """Return a document that includes the method, the tables and the captioned figures."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
        rf"\section*{{{latex_text(title)}}}",
        r"\input{method}",
    ]
    lines += [*(rf"\input{{tables/{name}}}" for name in tables), r"\clearpage"]
    for name, caption in figures.items():
        size = r"width=\linewidth,height=0.85\textheight,keepaspectratio"
        lines += [
            r"\begin{figure}[htbp]\centering",
            rf"\includegraphics[{size}]{{figures/{name}.pdf}}",
            rf"\caption{{{latex_text(caption)}}}\label{{fig:{name}}}",
            r"\end{figure}",
        ]
    return "\n".join([*lines, r"\end{document}", ""])
