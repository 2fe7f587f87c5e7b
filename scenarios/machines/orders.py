"""An engine's free forces and moments by order, from the logged loads on its frame."""

from typing import NamedTuple

import numpy as np

from ...plugin.log import Log
from ...urdf.frames import Array

HIGHEST = 8
ORDERS = range(1, HIGHEST + 1)
LEAST_SAMPLES = 64  # a turn; with fewer, higher orders pass for lower ones


def last_cycles(log: Log, cycle: float, values: Array) -> tuple[Array, Array] | None:
    """Crank angles evenly over the last whole cycles of the run, and `values` (..., samples) there."""
    angle = log["crank.position"]
    steps, count = np.diff(angle), int(abs(angle[-1] - angle[0]) / cycle + 1e-6)
    if not count or not ((steps > 0).all() or (steps < 0).all()):
        return None
    if np.ptp(steps) < 1e-7 * abs(steps[0]) and abs(abs(angle[-1] - angle[0]) / cycle - count) < 1e-9:
        return angle[:-1], values[..., :-1]
    from scipy.interpolate import CubicSpline

    way = np.sign(steps[0])
    span = cycle * (count if np.ptp(steps) < 1e-7 * abs(steps[0]) else 1)  # a free run settles: take its last cycle
    even = angle[-1] - way * np.linspace(span, 0, int(span / abs(steps).mean()) + 1, endpoint=False)
    return even, CubicSpline(way * angle, values, axis=-1)(way * even)


class Spectrum(NamedTuple):
    """By signed order k, the parts that turn as e^(ikθ), written x + iy. Negative orders turn backwards.

    `moment` is the sum of force times z, measured from the crankshaft's middle. `roll` is the
    range of the torque on the block about the crankshaft.
    """

    force: dict[int, complex]
    moment: dict[int, complex]
    roll: float

    def peak(self, kind: str, order: int) -> float:
        """The greatest size of the "force" or "moment" of an order: its two parts in line."""
        parts = getattr(self, kind)
        return float(abs(parts[order]) + abs(parts[-order]))


def block_torque(log: Log) -> Array:
    """The frame's moment includes the reaction of whatever holds the crank; the block alone does not feel that."""
    return log["frame.mz"] + log["crank.effort"]


def spectrum(log: Log, middle: float, cycle: float = 2 * np.pi) -> Spectrum | None:
    """None if the run holds no whole cycle."""
    force = log["frame.fx"] + 1j * log["frame.fy"]
    even = last_cycles(log, cycle, np.array([force, log["frame.my"] - 1j * log["frame.mx"] - middle * force]))
    if even is None:
        return None
    orders = [sign * order for order in ORDERS for sign in (1, -1)]
    parts = even[1] @ np.exp(-1j * np.outer(even[0], orders)) / len(even[0])
    forces, moments = (dict(zip(orders, row.tolist(), strict=True)) for row in parts)
    return Spectrum(forces, moments, float(np.ptp(block_torque(log))))
