"""What the excavator looks like."""

import numpy as np

from .. import shapes
from ..builder import Builder
from ..frames import Array, Y

GLASS = (0.45, 0.62, 0.72, 1.0)


def spot(point: complex) -> Array:
    """The point x + iz of the arm's plane."""
    return np.array([point.real, 0.0, point.imag])


def dress(machine: Builder, pins: dict[str, list[Array]], boom_foot: Array) -> None:
    """Add the shapes, given each member's pins as drawn, in the order of `Excavator.pins`."""
    (pivot, elbow, boom_pin, stick_foot), (_, wrist, _, stick_pin, bucket_foot) = pins["boom"], pins["stick"]
    u = float(np.linalg.norm(elbow - pivot)) / 20

    def slab(
        link: str, points: list[Array], radii: list[float], width: float, colour: shapes.Colour, y: float = 0
    ) -> None:
        plate = shapes.plate([point + (0, y * u, 0) for point in points], u * np.array(radii), width * u, colour, Y)
        machine.shape(link, plate, collide=link == "bucket")

    bend, deck = (boom_pin + stick_foot) / 2 - 0.1 * (stick_foot - boom_pin), pivot[2] * 0.62
    slab("boom", [pivot, bend], [0.7, 1.2], 1.6, shapes.YELLOW)
    slab("boom", [bend, elbow], [1.2, 0.6], 1.6, shapes.YELLOW)
    slab("boom", [boom_pin, bend, stick_foot], [0.55, 1.1, 0.55], 1.1, shapes.YELLOW)
    slab("stick", [elbow, stick_pin, wrist], [0.9, 0.45, 0.45], 1.25, shapes.YELLOW)
    slab("stick", [elbow, bucket_foot, stick_pin], [0.8, 0.45, 0.4], 0.9, shapes.YELLOW)
    for side in (-1, 1):
        slab("lever", pins["lever"], [0.35, 0.35], 0.2, shapes.GREY, 0.8 * side)
        slab(
            "frame",
            [spot(complex(x * u, deck * 0.4)) for x in (-6, 6)],
            [deck * 0.4 / u] * 2,
            2.4,
            shapes.DARK,
            5 * side,
        )
    slab("link", pins["link"], [0.35, 0.35], 1.2, shapes.GREY)
    _, tip, link_pin = pins["bucket"]
    mouth = tip - wrist
    back = np.cross(mouth, Y)
    belly = wrist + 0.38 * mouth + 0.3 * back
    size = float(np.linalg.norm(mouth)) / u
    slab(
        "bucket",
        [wrist + 0.12 * mouth + 0.1 * back, belly, tip - 0.03 * mouth],
        [0.09 * size, 0.27 * size, 0.03 * size],
        4.5,
        shapes.GREY,
    )
    slab("bucket", [wrist, link_pin, belly], [0.45, 0.4, 0.5], 1.7, shapes.DARK)
    for member, point in (("boom", pivot), ("boom", elbow), ("stick", wrist), ("lever", pins["lever"][0])):
        machine.shape(member, shapes.disc(point, 0.25 * u, 2.1 * u, shapes.DARK, Y))
    machine.shape("frame", shapes.disc((0, 0, 0.7 * deck), 3.8 * u, 0.6 * deck, shapes.GREY))
    slab("house", [pivot, boom_foot, spot(complex(pivot[0] - 3 * u, deck + u))], [0.9, 0.7, 1], 2.4, shapes.GREY)
    machine.shape(
        "house",
        shapes.box((-1.8 * u, 0, deck + 2.2 * u), (12 * u, 11 * u, 4.4 * u), shapes.YELLOW),
        shapes.box((-0.6 * u, 0, deck + 8.6 * u), (7.5 * u, 8.5 * u, 8.4 * u), GLASS),
        shapes.box((-0.6 * u, 0, deck + 13.1 * u), (8.2 * u, 9.2 * u, 0.6 * u), shapes.YELLOW),
    )
