"""Run a problem from start to log."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..urdf.frames import vec
from ..urdf.model import Model
from .assembly import start as assemble
from .drives import Drive
from .errors import MotionError
from .loads import Load
from .log import Log
from .problem import DEFAULT_TOLERANCE, Problem, Samples, Start
from .recorder import Recorder
from .system import System

Progress = Callable[[float], None]


def simulate(
    model: Model,
    duration: float,
    *,
    samples: int = 721,
    gravity: ArrayLike = (0, 0, -9.81),
    start: Mapping[str, Start | float] | None = None,
    drives: Mapping[str, Drive] | None = None,
    loads: Mapping[str, Load] | Sequence[Load] = (),
    tolerance: float = DEFAULT_TOLERANCE,
) -> Log:
    """Simulate a model and return its log. All values are SI.

    `start` and `drives` are by joint name; a bare number in `start` is a position. If the motion
    cannot go on, the MotionError that is raised holds the log up to then.
    """
    named = dict(loads) if isinstance(loads, Mapping) else {f"load{k + 1}": load for k, load in enumerate(loads)}
    starts = {name: value if isinstance(value, Start) else Start(value) for name, value in (start or {}).items()}
    return solve(Problem(model, duration, samples, vec(gravity), starts, drives or {}, named, tolerance))


def solve(problem: Problem, progress: Progress | None = None) -> Log:
    """`simulate` for a ready problem. `progress` is told the share that is done."""
    with System(problem) as system:
        recorder = Recorder(system)
        try:
            for samples in _precise(system):
                recorder.add(samples)
                if progress and len(samples.t):
                    progress(samples.t[-1] / problem.duration)
        except MotionError as error:
            error.log = recorder.log()
            raise
        return recorder.log()


def _precise(system: System) -> Iterator[Samples]:
    chart, state = assemble(system)
    times = np.linspace(0, system.problem.duration, system.problem.samples)
    if len(chart.inputs) == len(system.driven):
        from .driven import drive

        return drive(system, chart, state, times)
    from .free import integrate  # loads SciPy, which a driven run does not need

    return integrate(system, chart, state, times)
