"""Small measures of logged columns that every analysis uses."""

from typing import TYPE_CHECKING

import numpy as np

from ..urdf.frames import Array

if TYPE_CHECKING:
    from .runner import Run


def mean(values: Array) -> float:
    """The mean over time of even samples. By the trapezoid rule, which is exact over whole periods."""
    return float((values[1:] + values[:-1]).mean() / 2 if len(values) > 1 else values[0])


def rms(values: Array) -> float:
    """The root of the mean square."""
    return float(np.sqrt(mean(values**2)))


def abscissa(run: "Run") -> tuple[Array, str]:
    """What to plot against, and its label: a steadily turning crank's angle, or else time."""
    if run.crank:
        return np.degrees(run.log[f"{run.crank}.position"]), f"{run.crank} angle (deg)"
    return run.log["time"], "time (s)"


def greatest(values: Array) -> float:
    """The top of a smooth signal, found between its samples by a parabola through the nearest three."""
    top = int(np.argmax(values))
    if len(values) < 3:
        return float(values[top])
    middle = min(max(top, 1), len(values) - 2)
    before, at, after = values[middle - 1 : middle + 2]
    slope, bend = (after - before) / 2, before - 2 * at + after
    return float(at - slope**2 / (2 * bend) if abs(slope) < -bend else values[top])


def least(values: Array) -> float:
    """The bottom of a smooth signal."""
    return -greatest(-values)


def zeros(x: Array, y: Array) -> Array:
    """The values of `x` at which `y` changes sign or, but for round-off, is zero."""
    y = y * (abs(y) > 1e-9 * abs(y).max())
    k = np.flatnonzero(y[:-1] * y[1:] < 0)
    between = x[k] + (x[k + 1] - x[k]) * y[k] / (y[k] - y[k + 1])
    return np.sort(np.concatenate([between, x[y == 0] if y.any() else []]))


def ratio(top: Array, bottom: Array) -> Array:
    """The quotient, and NaN where the divisor is round-off."""
    quotient: Array = top / np.where(abs(bottom) > 1e-9 * abs(bottom).max(), bottom, np.nan)
    return quotient


def limited(values: Array, most: float) -> Array:
    """For a chart: NaN where the values run off towards infinity."""
    return np.asarray(values * np.where(abs(values) <= most, 1, np.nan))
