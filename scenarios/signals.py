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
