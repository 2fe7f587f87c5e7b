"""Two-column tables in a scenario: inline, or in a CSV file."""

import re
from pathlib import Path
from typing import Any

from ..urdf.errors import InputError
from ..urdf.units import KINDS, factor, names_a_unit, to_si
from .sheets import Sheet, read_sheet, split_title

Pairs = list[tuple[float, float]]


def read_pairs(table: Any, folder: Path, kinds: tuple[str, str]) -> Pairs:
    """The rows of a file name or a list of pairs, as SI values of these two kinds of quantity."""
    if isinstance(table, str):
        return _read_file(folder / table.replace("\\", "/"), kinds)
    if not isinstance(table, list | tuple) or not all(isinstance(row, list | tuple) and len(row) == 2 for row in table):
        raise InputError("expected the name of a CSV file of two columns, or pairs such as [[0, 1], [2, 3]]")
    return [(to_si(x, kinds[0]), to_si(y, kinds[1])) for x, y in table]


def _read_file(path: Path, kinds: tuple[str, str]) -> Pairs:
    sheet = read_sheet(path)
    units = [_unit(title) for title in sheet.header]
    order = _columns(sheet, units, kinds)
    for k, kind in zip(order, kinds, strict=True):
        try:
            factor(units[k], kind)
        except ValueError as error:
            example = KINDS[kind][1].partition(" ")[2]
            raise InputError(
                f"{path}, column '{sheet.header[k]}': {error}. Give the {kind} in a unit such as ({example})"
            ) from None
    pairs = []
    for line, cells in sheet.rows:
        try:
            x, y = (
                to_si(cells[k], kind) if " " in cells[k] else to_si(cells[k], "number") * factor(units[k], kind)
                for k, kind in zip(order, kinds, strict=True)
            )
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}. Mend that row or delete it") from None
        pairs.append((x, y))
    return pairs[::-1] if all(a[0] > b[0] for a, b in zip(pairs, pairs[1:], strict=False)) else pairs


def _columns(sheet: Sheet, units: list[str], kinds: tuple[str, str]) -> list[int]:
    """The two columns to read: those that the header shows to be of these kinds, or else the only two."""
    fits = [
        [
            k
            for k, title in enumerate(sheet.header)
            if (_suits(units[k], kind) if units[k] else kind in title.casefold())
        ]
        for kind in kinds
    ]
    if all(len(found) == 1 for found in fits) and fits[0] != fits[1]:
        return [fits[0][0], fits[1][0]]
    if len(units) != 2:
        raise InputError(
            f"{sheet.path} has {len(units)} column{'s' * (len(units) > 1)}, "
            f"and needs one of {kinds[0]} and one of {kinds[1]}. "
            "Give each its unit in the header, or remove the others"
        )
    return [1, 0] if kinds[0] != kinds[1] and (fits[0] == [1] or fits[1] == [0]) else [0, 1]


def _unit(title: str) -> str:
    """The unit in a column's title. An ending counts too, as in angle_deg or t/s, if it plainly is one."""
    name, unit = split_title(title)
    if inside := re.search(r"[(\[]([^)\]]*)", name):
        return unit or inside[1].strip()
    *before, last = re.split(r"[_\s]+", name)
    if not unit and names_a_unit(last):
        return last if before or len(last) > 2 else ""
    divisor = name.partition("/")[2].strip()
    return unit or (divisor if names_a_unit(divisor) else "")


def _suits(unit: str, kind: str) -> bool:
    try:
        return bool(factor(unit, kind))
    except ValueError:
        return False
