"""Shapes that several planar machines share. `u` is about a pin's diameter."""

from collections.abc import Sequence

from .. import shapes
from ..frames import Array
from ..shapes import Colour, Shape


def bar(pins: Sequence[Array], u: float, layer: float, colour: Colour, marks: Sequence[Array] = ()) -> list[Shape]:
    """A flat link round its pins and traced `marks`, in the given layer along z."""
    z = layer * u
    radii = [u] * len(pins) + [0.5 * u] * len(marks)
    body = shapes.plate([(*at, z) for at in (*pins, *marks)], radii, 0.8 * u, colour)
    return [body, *(shapes.disc((*at, z - 0.5 * u), 0.45 * u, 2.1 * u, shapes.DARK) for at in pins)]


def pedestal(at: Array, u: float) -> Shape:
    """The frame's bracket under a fixed pin, behind the links."""
    x, y = at
    return shapes.plate(
        [(x, y, -2 * u), (x - 2.5 * u, y - 3.5 * u, -2 * u), (x + 2.5 * u, y - 3.5 * u, -2 * u)],
        [1.4 * u, 0.3 * u, 0.3 * u],
        u,
    )
