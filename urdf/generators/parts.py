"""Parts that several planar machines share. `u` is about a pin's diameter."""

from collections.abc import Mapping, Sequence

import numpy as np

from .. import shapes
from ..frames import Array
from ..shapes import Colour, Shape


def bar(pins: Sequence[Array], u: float, layer: float, colour: Colour, marks: Sequence[Array] = ()) -> list[Shape]:
    """A flat link round its pins and traced `marks`, in the given layer along z."""
    z = layer * u
    radii = [u] * len(pins) + [0.5 * u] * len(marks)
    body = shapes.plate([(*at, z) for at in (*pins, *marks)], radii, 0.8 * u, colour)
    return [body, *(shapes.disc((*at, z - 0.5 * u), 0.45 * u, 2.1 * u, shapes.DARK) for at in pins)]


def pedestal(at: Array, u: float, layer: float = -2) -> Shape:
    """The frame's bracket under a fixed pin, behind the links."""
    corners = (*at, 0) + u * np.array([(0, 0, layer), (-2.5, -3.5, layer), (2.5, -3.5, layer)])
    return shapes.plate(list(corners), u * np.array([1.4, 0.3, 0.3]), u)


def coupler_places(points: Mapping[str, tuple[float, float]], start: Array, end: Array) -> dict[str, Array]:
    """Points given by how far they lie along a link from its `start`, and to its left."""
    along = (end - start) / np.linalg.norm(end - start)
    return {name: start + s * along + n * np.array([-along[1], along[0]]) for name, (s, n) in points.items()}
