"""CSV files as spreadsheets and people save them."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from ..urdf.errors import InputError
from ..urdf.text import read_text
from ..urdf.units import any_to_si

MAX_ROWS = 200_000
_DELIMITERS = ";\t|, "
_NUMBER = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*((?:[^\W\d]|[°%]).*)?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type them
# Not a column titled #, nor a spreadsheet's error such as #REF! or ####.
_COMMENT = re.compile(r'[" ]*(?:sep=|```|#(?!#*"?[,;]|\t|N/A|Н/Д|[A-ZА-Я/0]+[!?]))')
_KEY = re.compile(r"[A-Za-z]+\.[^\s.]")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}


@dataclass(frozen=True)
class Sheet:
    """`header` has a title for each column, empty if there is none. Rows carry their line numbers.

    Numbers in `rows` have a decimal point and no grouping, and keep any unit written after them.
    """

    path: Path
    header: list[str]
    rows: list[tuple[int, list[str]]]


def read_sheet(path: Path, header_first: bool = False) -> Sheet:
    """Find the delimiter, the header and the decimal mark. What stays ambiguous is an InputError.

    With `header_first`, the data start under the first row of dotted keys, and need not be numbers.
    """
    lines = read_text(path).split("\n")
    if len(lines) > MAX_ROWS:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows. Thin it out.")
    comments = {number: line for number, line in enumerate(lines, 1) if _COMMENT.match(line)}
    lines = ["" if number in comments else line for number, line in enumerate(lines, 1)]
    try:
        delimiter = max(_DELIMITERS, key=lambda mark: _fit(lines[:300], mark))
        rows = list(_split(lines, delimiter))
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as CSV: {error}. Check its quotes.") from None
    first = next((k for k, (_, cells) in enumerate(rows) if _is_data(cells, rows[k:])), None)
    if header_first:
        first = next((k + 1 for k, (_, cells) in enumerate(rows[:-1]) if all(_KEY.match(c) for c in cells if c)), first)
    if first is None:
        raise InputError(f"{path} has no rows of numbers. Give one row for each point, under a header.")
    body, width = rows[first:], max(len(cells) for _, cells in rows[first:])
    padded = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    used = [k for k in range(width) if any(cells[k] for _, cells in padded[first:])]
    above = [[cells[k] for k in used] for _, cells in padded[:first]]
    titles = [cells for cells in above if sum(map(bool, cells)) >= min(2, len(used))]
    if titles:
        header = _header(above, titles)
        _require_titles(path, [cells for _, cells in rows[:first]], body, delimiter)
    else:
        whole = _commented_header([line for number, line in comments.items() if number < body[0][0]], width)
        header = [whole[k] for k in used]
    body = [(line, [cells[k] for k in used]) for line, cells in padded[first:]]
    body = [(line, cells) for line, cells in body if not titles or cells != titles[-1]]  # a repeated header
    decimal = _decimal_mark(path, body, delimiter)
    return Sheet(path, header, [(line, [_plain(path, line, cell, decimal) for cell in cells]) for line, cells in body])


def _header(above: list[list[str]], titles: list[list[str]]) -> list[str]:
    """The last row of titles, with the units from a row under it."""
    if len(above) < 2 or above[-2] not in titles or not all(map(_could_be_unit, above[-1])):
        return titles[-1]
    pairs = zip(above[-2], (unit.strip("[]()-") for unit in above[-1]), strict=True)
    return [f"{name} ({unit})" if unit and not split_title(name)[1] else name for name, unit in pairs]


def _could_be_unit(cell: str) -> bool:
    try:
        return bool(re.fullmatch(r"[\[(].*[\])]|.{0,7}", cell) or any_to_si(f"1 {cell}"))
    except ValueError:
        return False


def _commented_header(comments: list[str], width: int) -> list[str]:
    """The last comment that has a title for each column, as NumPy writes its header."""
    for comment, mark in product(reversed(comments), _DELIMITERS):
        with suppress(csv.Error):
            for _, cells in _split([comment.lstrip('#" ')], mark):
                if len(cells) == width and not any(map(_NUMBER.fullmatch, cells)):
                    return cells
    return [""] * width


def _require_titles(path: Path, above: list[list[str]], body: list[tuple[int, list[str]]], delimiter: str) -> None:
    """Digits beyond the last title are what decimal commas make of a file whose delimiter is the comma too."""
    count = max(map(len, above))
    for line, cells in body if delimiter == "," else ():
        if any(cell.isdecimal() for cell in cells[count:]):
            raise InputError(
                f"{path}, line {line}, has more numbers than its header has titles. "
                "Write decimal points, or give each column a title."
            )


def _split(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":  # a title keeps its unit
        lines = [re.sub(r"(?<=[^\W\d]) (?=[(\[]\D)", "", line) for line in lines]
    reader = csv.reader((line.strip(" ") for line in lines), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [_tidy(cell) for cell in row]
        if any(cells):
            yield reader.line_num, cells


def _tidy(cell: str) -> str:
    cell = cell.translate(_FULL_WIDTH)
    cell = re.sub("[\u200b-\u200f\ufeff]", "", cell).replace("\u2212", "-").replace("\u2013", "-").strip()
    cell = re.sub(r"""^(?:'|="(.*)"$)""", r"\1", cell)  # how spreadsheets mark a number as text
    cell = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", cell)  # thousands set apart by a space or apostrophe
    return f"-{cell[1:-1]}" if re.fullmatch(r"\([\d.,]+\)", cell) else cell


def _fit(lines: list[str], delimiter: str) -> tuple[int, bool]:
    """How many rows this delimiter splits into two or more numbers; then whether it splits any row."""
    rows = [cells for _, cells in _split(lines, delimiter)]
    return sum(sum(bool(_NUMBER.fullmatch(c)) for c in cells) > 1 for cells in rows), any(
        len(c) > 1 for c in rows
    ) and delimiter != " "


def _is_data(cells: list[str], rest: list[tuple[int, list[str]]]) -> bool:
    """Whether a row is the first of the data: it starts with a bare number, or has as many as the next rows."""
    counts = [sum(bool(_NUMBER.fullmatch(cell)) for cell in other) for _, other in rest[:5]]
    first = _NUMBER.fullmatch(next(filter(None, cells)))
    return bool(first and not first[2]) or 0 < counts[0] == max(counts)


def _decimal_mark(path: Path, rows: list[tuple[int, list[str]]], delimiter: str) -> str:
    numbers = [(line, m[1]) for line, cells in rows for cell in cells if (m := _NUMBER.fullmatch(cell))]
    doubtful = None
    for line, number in numbers:
        marks = re.findall("[.,]", number)
        if len(set(marks)) == 2:
            return str(marks[-1])
        if len(marks) > 1:
            return "." if marks[0] == "," else ","
        if marks and not _GROUPED[marks[0]].fullmatch(number):
            return str(marks[0])
        if marks and (marks[0] == ",") != (delimiter == ";"):
            doubtful = doubtful or (line, number)
    if doubtful:
        raise InputError(
            f"{path}, line {doubtful[0]}: {doubtful[1]} may have a decimal mark or a thousands separator. "
            "Write it without the separator, or with one more decimal."
        )
    return "," if delimiter == ";" else "."


def _plain(path: Path, line: int, cell: str, decimal: str) -> str:
    if not (match := _NUMBER.fullmatch(cell)):
        return cell
    whole, mark, fraction = match[1].partition(decimal)
    group = "," if decimal == "." else "."
    if (group in whole and not _GROUPED[group].fullmatch(whole)) or re.search("[.,]", fraction):
        raise InputError(
            f"{path}, line {line}: {cell} does not suit the file's decimal mark '{decimal}'. Use one mark."
        )
    return f"{whole.replace(group, '')}{'.' * bool(mark)}{fraction} {match[2] or ''}".strip()


def split_title(title: str) -> tuple[str, str]:
    """A column's name and its unit, from `angle (deg)`, `angle [deg]`, `angle, deg` or `angle / deg`."""
    match = re.fullmatch(r"(.*?)\s*(?:\((.*)\)|\[(.*)\]|,\s*(.*)|\s/\s(.*))", title.strip()[:200], re.DOTALL)
    return (match[1], next(filter(None, match.groups()[1:]), "").strip()) if match else (title.strip(), "")
