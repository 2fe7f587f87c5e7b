"""A pinned beam of stepped stiffness, under a side load and an axial force, for many cases at once.

The theory is Euler and Bernoulli's with the axial force acting on the deflected shape. It is
solved exactly, segment by segment.
"""

from typing import NamedTuple

import numpy as np

from ...urdf.frames import Array

POINTS = 24  # intervals in each segment at which results are given
_TERMS = 14  # of the series for one interval's transfer matrix, whose argument is well under 1


class Bending(NamedTuple):
    """Along the beam, as (cases, segments, POINTS + 1). The side load and deflection share a sign."""

    x: Array
    deflection: Array
    moment: Array
    end_reaction: Array  # (cases,), at the far pin and against the load


def bend(lengths: Array, stiffness: Array, loads: Array, axial: Array) -> Bending:
    """`lengths` and EI `stiffness` are (cases, segments); `loads` gives both ends of each, (cases, segments, 2).

    `axial` is positive in compression, and must be below the buckling load.
    """
    cases, segments = lengths.shape
    # Columns: the response to the load, to a unit slope at the first pin, and to a unit reaction there.
    state = np.zeros((cases, 6, 3))  # rows: deflection, slope, moment of the side loads, its slope, load, load's slope
    state[:, 1, 1] = state[:, 3, 2] = 1
    states = np.empty((cases, segments, POINTS + 1, 6, 3))
    for k in range(segments):
        rates = np.zeros((cases, 6, 6))
        rates[:, 0, 1] = rates[:, 2, 3] = rates[:, 4, 5] = 1
        rates[:, 1, 0], rates[:, 1, 2], rates[:, 3, 4] = -axial / stiffness[:, k], -1 / stiffness[:, k], -1
        transfer = np.eye(6)
        for term in range(_TERMS, 0, -1):
            transfer = np.eye(6) + rates * (lengths[:, k, None, None] / POINTS / term) @ transfer
        state = state.copy()
        state[:, 4, 0], state[:, 5, 0] = (
            loads[:, k, 0],
            (loads[:, k, 1] - loads[:, k, 0]) / np.maximum(lengths[:, k], 1e-300),
        )
        states[:, k, 0] = state
        for point in range(1, POINTS + 1):
            states[:, k, point] = state = transfer @ state
    ends = state[:, [0, 2]]  # no deflection and no moment at the far pin
    shares = np.concatenate([np.ones((cases, 1, 1)), np.linalg.solve(ends[..., 1:], -ends[..., :1])], 1)
    whole = (states @ shares[:, None, None])[..., 0]
    x = (lengths.cumsum(1) - lengths)[..., None] + lengths[..., None] * np.linspace(0, 1, POINTS + 1)
    return Bending(x, whole[..., 0], whole[..., 2] + axial[:, None, None] * whole[..., 0], -whole[:, -1, -1, 3])


def buckling_load(lengths: Array, stiffness: Array) -> Array:
    """The least axial force (cases,) that buckles the beam: where its bent shape is just half a wave."""
    low, high = (np.pi**2 * extreme(stiffness, 1) / lengths.sum(1) ** 2 for extreme in (np.min, np.max))
    for _ in range(55):
        force = np.sqrt(low * high)
        waves = np.sqrt(force[:, None] / stiffness)
        phase = waves[:, 0] * lengths[:, 0]
        for k in range(1, lengths.shape[1]):  # deflection and slope carry over a step, and the phase adjusts
            whole = np.round(phase / np.pi) * np.pi
            phase = (
                whole + np.arctan(waves[:, k] / waves[:, k - 1] * np.tan(phase - whole)) + waves[:, k] * lengths[:, k]
            )
        low, high = np.where(phase < np.pi, force, low), np.where(phase < np.pi, high, force)
    return np.asarray(low)
