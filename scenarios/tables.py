"""Two-column tables in a scenario: inline, or in a CSV file."""

import re
from pathlib import Path
from typing import Any

from ..urdf.errors import InputError
from ..urdf.units import KINDS, factor, names_a_unit, to_si
from .sheets import read_sheet, split_title

Pairs = list[tuple[float, float]]


def read_pairs(table: Any, folder: Path, kinds: tuple[str, str]) -> Pairs:
    """The rows of a file name or a list of pairs, as SI values of these two kinds of quantity."""
    if isinstance(table, str):
        return _read_file(folder / table.replace("\\", "/"), kinds)
    table = table.tolist() if hasattr(table, "tolist") else table
    if not isinstance(table, list | tuple) or not all(isinstance(row, list | tuple) and len(row) == 2 for row in table):
        raise InputError("expected the name of a CSV file of two columns, or pairs such as [[0, 1], [2, 3]]")
    return [(to_si(x, kinds[0]), to_si(y, kinds[1])) for x, y in table]


def _read_file(path: Path, kinds: tuple[str, str]) -> Pairs:
    sheet = read_sheet(path)
    if len(sheet.header) != 2:
        raise InputError(
            f"{path} has {len(sheet.header)} columns, and needs two: {kinds[0]} and {kinds[1]}. Remove the rest"
        )
    units = [_unit(title) for title in sheet.header]
    names = [title.casefold() for title in sheet.header]
    swapped = kinds[0] != kinds[1] and (
        (all(units) and _suits(units[1], kinds[0]) and _suits(units[0], kinds[1]))
        or (kinds[0] in names[1] and kinds[0] not in names[0])
    )
    order = (1, 0) if swapped else (0, 1)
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


def _unit(title: str) -> str:
    """The unit in a column's title. A last word counts too, as in angle_deg, if it plainly is one."""
    name, unit = split_title(title)
    *before, last = re.split(r"[_\s]+", name)
    return unit or (last if names_a_unit(last) and (before or len(last) > 2) else "")


def _suits(unit: str, kind: str) -> bool:
    try:
        return bool(factor(unit, kind))
    except ValueError:
        return False
