"""The three cases, their true answers, and mechbullet on them.

A: the double four-bar for 10 s; the worst error of its energy, in J.
B: a slider-crank driven at 100 rad/s for ten turns; the worst error of its main bearing's force, over its peak.
C: the same let go at 100 rad/s; the error of its crank's angle after 1 s, in rad.

Each tool gives, for each case and each of its settings, a function that sets the model up and
returns another that solves it. Only that second one is timed; it returns what measures the error.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

import mechbullet as mb
from mechbullet.validation.closed_forms import linkages

Solve = Callable[[], Callable[[], float]]
Entries = dict[tuple[str, str], list[Callable[[], Solve]]]  # by case and label, from coarse to fine

GRAVITY, SPEED, TURNS = 9.81, 100.0, 10
CRANK, ROD, MASSES = 0.05, 0.2, (1.0, 2.0, 3.0)
DRIVEN_FOR = TURNS * 2 * np.pi / SPEED
COASTED_TO = 57.913219188
DOWN = (0, -GRAVITY, 0)


def bearing_error(times: np.ndarray, force: np.ndarray) -> float:
    """Case B's, for the frame's force on the crank as x + iy."""
    crank = np.array([SPEED * times, np.full(len(times), SPEED), 0 * times])
    exact = linkages.slider_crank(crank, (CRANK, ROD, 0), MASSES, {}, -1j * GRAVITY, 0 * times)
    true = exact["crank.fx"] + 1j * exact["crank.fy"]
    return float(abs(force - true).max() / abs(true).max())


def _ours(case: str, setting: float, first_time: bool) -> Solve:
    """A model's first run also traces its equations, as the peers' compilers do before their clocks start."""
    # A name of its own keeps a model from sharing what was traced for an equal one.
    model = replace(mb.generate("four-bar-chain" if case == "A" else "slider-crank"), name=f"model {next(_NUMBERS)}")
    options: dict[str, Any] = {
        "A": {"duration": 10, "samples": 1001, "start": {"crank0": mb.Start(velocity=-1)}, "tolerance": setting},
        "B": {"duration": DRIVEN_FOR, "samples": int(setting), "drives": {"crank": mb.Speed(SPEED)}},
        "C": {"duration": 1, "samples": 2, "start": {"crank": mb.Start(0, SPEED)}, "tolerance": setting},
    }[case]

    def error(log: mb.Log) -> float:
        if case == "B":
            return bearing_error(log["time"], log["crank.fx"] + 1j * log["crank.fy"])
        if case == "C":
            return abs(log["crank.position"][-1] - COASTED_TO)
        return float(abs(log["energy.kinetic"] + log["energy.potential"] - 35.835).max())

    def solve() -> Callable[[], float]:
        return partial(error, mb.simulate(model, gravity=DOWN, **options))

    if not first_time:
        solve()
    return solve


_NUMBERS = count()
_SETTINGS = {"A": (1e-7, 1e-8, 1e-9, 1e-10, 1e-11), "B": (3600,), "C": (1e-7, 1e-8, 1e-9, 1e-10)}
ENTRIES: Entries = {
    (case, label): [partial(_ours, case, setting, first_time) for setting in settings]
    for case, settings in _SETTINGS.items()
    for label, first_time in (("mechbullet", False), ("mechbullet, with set-up", True))
}
