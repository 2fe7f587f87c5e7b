"""What several cases need to know of a run before a closed form can be held against it."""

import numpy as np

from ...plugin.drives import Speed
from ...plugin.loads import Effort
from ...scenarios.runner import Run
from ...urdf.errors import InputError
from ...urdf.frames import Array
from ..bench import Bench


def input_motion(run: Run, joint: str) -> tuple[Array, Array, Array]:
    """A joint's position and rates: as the scenario asks for a constant speed, and else as logged."""
    problem, log = run.scenario.problem, run.log
    drive, start = problem.drives.get(joint), problem.start.get(joint)
    if not isinstance(drive, Speed):
        return log[f"{joint}.position"], log[f"{joint}.velocity"], log[f"{joint}.acceleration"]
    t = times(run)
    first = run.model.joint(joint).home if start is None or start.position is None else start.position
    return first + drive.speed * t, np.full(len(t), drive.speed), np.zeros(len(t))


def times(run: Run) -> Array:
    """The times that the scenario asks for, as far as the log goes."""
    problem = run.scenario.problem
    if len(run.log["time"]) > problem.samples:
        raise InputError("The log has more rows than its scenario has samples. Run the scenario again.")
    return np.linspace(0, problem.duration, problem.samples)[: len(run.log["time"])]


def plane_gravity(bench: Bench, run: Run, joint: str) -> complex:
    """Gravity as x + iy, for a closed form that is planar and knows of no load but one on `joint`."""
    problem = run.scenario.problem
    other_loads = [load for load in problem.loads.values() if not (isinstance(load, Effort) and load.joint == joint)]
    if other_loads or problem.gravity[2] or set(problem.drives) - {joint}:
        raise InputError(
            f"The closed form of '{bench.case.name}' holds with gravity in the x-y plane and nothing driven or "
            f"loaded but '{joint}', so it cannot check this run. Validate a run without the other loads."
        )
    return complex(*problem.gravity[:2])


def same_turn(reference: Array, logged: Array) -> Array:
    """An angle moved by whole turns to where the log starts it, which is a matter of convention."""
    return reference + 2 * np.pi * np.round((logged[0] - reference[0]) / (2 * np.pi))
