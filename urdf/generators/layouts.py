"""Engine layouts: where each cylinder stands, and when it fires. Angles here are in degrees."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..frames import Array


class Station(NamedTuple):
    """A cylinder: its place along the crank in throw spacings, its bore's angle, and its pin's."""

    place: float
    bore: float
    pin: float


def inline(*throws: float) -> list[Station]:
    """Upright cylinders on these throws."""
    return [Station(k, 0, throw) for k, throw in enumerate(throws)]


def vee(angle: float, *throws: float, split: float = 0) -> list[Station]:
    """Two cylinders in one plane on each throw, the left one first; its pin leads by `split`."""
    return [
        Station(k, side * angle / 2, throw + side * split / 2) for k, throw in enumerate(throws) for side in (1, -1)
    ]


def even_firing(order: Sequence[int], angle: float = 0, cycle: float = 720, staggered: bool = False) -> list[Station]:
    """The pins that fire evenly in this order. Odd cylinders are the left bank; `staggered` gives each a throw."""
    stations = []
    for k in range(len(order)):
        bore = angle / 2 * (-1) ** k
        place = k if staggered or not angle else k // 2
        stations.append(Station(place, bore, (bore - cycle * order.index(k + 1) / len(order)) % 360))
    return stations


def _double(bank: list[Station], angle: float, lag: float) -> list[Station]:
    """Two such banks, `angle` apart, the right one firing `lag` sooner."""
    turns = ((angle / 2, 0), (-angle / 2, lag))
    return [Station(s.place, s.bore + turn, s.pin + turn + early) for s in bank for turn, early in turns]


_FIVE, _SIX = (1, 2, 4, 5, 3), (1, 5, 3, 6, 2, 4)
LAYOUTS = {
    "single": inline(0),
    "twin-360": inline(0, 0),
    "twin-180": inline(0, 180),
    "v-twin-90": vee(90, 0),
    "v-twin-60": vee(60, 0),
    "v-twin-60-offset": vee(60, 0, split=-60),
    "boxer-twin": [Station(0, 90, 90), Station(1, -90, -90)],
    "boxer-twin-forked": [Station(0, 90, 90), Station(0, -90, -90)],
    "inline-3": inline(0, 120, 240),
    "inline-4": inline(0, 180, 180, 0),
    "v4-90": vee(90, 0, 180),
    "v4-23": even_firing((1, 3, 4, 2), 23, staggered=True),
    "boxer-4": even_firing((1, 3, 2, 4), 180, staggered=True),
    "inline-5": even_firing(_FIVE),
    "vr5": even_firing(_FIVE, 15, staggered=True),
    "inline-6": even_firing(_SIX),
    "vr6": even_firing(_SIX, 15, staggered=True),
    "v6-90": vee(90, 0, 120, 240),
    "v6-60": vee(60, 0, 120, 240, split=-60),
    "v8-cross-plane": vee(90, 0, 90, 270, 180),
    "v8-flat-plane": vee(90, 0, 180, 180, 0),
    "v10-90": vee(90, *(station.pin for station in even_firing(_FIVE))),
    "w12": _double(even_firing(_SIX, 15, staggered=True), 72, 60),
}
USUAL_ORDERS = {"inline-4": (1, 3, 4, 2), "v4-23": (1, 3, 4, 2), "boxer-4": (1, 3, 2, 4), "inline-6": _SIX, "vr6": _SIX}


def firing_angles(
    tops: Sequence[float], bores: Sequence[float], cycle: float, order: Sequence[int] | None
) -> list[float]:
    """The crank angle at which each cylinder fires, given those of their top dead centres.

    A four-stroke fires at every other one: keeping to `order`, this picks even firing if there is
    one, and else what is most even in the whole and in each bank.
    """
    count = len(tops)
    first = order[0] - 1 if order else 0
    delays = np.round(np.subtract(tops, tops[first]), 9) % 360
    choices = np.arange(2**count if cycle > 360 else 1)[:, None] >> np.arange(count) & 1
    angles = (delays + 360 * choices)[choices[:, first] == 0]
    if order:
        angles = angles[(np.diff(angles[:, np.subtract(order, 1)]) >= 0).all(1)]
        if not len(angles):
            raise InputError(
                f"model.firing_order {list(order)} does not suit the pins: the pistons do not reach top dead centre in "
                "that order within a cycle. Correct it, or leave it out."
            )

    def unevenness(firings: Array) -> Array:
        ordered = np.sort(firings)
        return np.diff(ordered, append=ordered[:, :1] + cycle).var(1).round(6)

    whole = unevenness(angles)
    by_bank = sum(unevenness(angles[:, np.equal(bores, bore)]) for bore in set(bores))
    return list((angles[np.where(whole > 0, whole + by_bank, 0).argmin()] + tops[first] % 360).tolist())
