"""Two-column tables in a scenario: inline, or in a CSV file."""

import csv
from pathlib import Path
from typing import Any

from ..urdf.errors import InputError
from ..urdf.text import read_text
from ..urdf.units import to_si

Pairs = list[tuple[float, float]]


def read_pairs(table: Any, folder: Path, kinds: tuple[str, str]) -> Pairs:
    """The rows of a file name or a list of pairs, as SI values of these two kinds of quantity."""
    if isinstance(table, str):
        rows = [row for row in csv.reader(read_text(folder / table).splitlines()) if row][1:]
    else:
        rows = table
    if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) and len(row) == 2 for row in rows):
        raise InputError("expected the name of a CSV file of two columns, or pairs such as [[0, 1], [2, 3]]")
    return [(to_si(x, kinds[0]), to_si(y, kinds[1])) for x, y in rows]
