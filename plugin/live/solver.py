"""The step solver: a problem run by `stepSimulation`, in a world of its own."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np

from ..assembly import start
from ..bullet import pybullet
from ..chart import Chart, State
from ..errors import MotionError
from ..log import Log
from ..problem import MAX_STEPS, Problem, Progress, Samples
from ..recorder import Recorder
from ..system import System
from .history import History
from .mechanism import COARSE
from .rig import make_system, rig
from .stepper import Step, Stepper, stiffness
from .world import World

TURN = 2 * math.pi / 1440  # the fastest joint's turn in a default step: errors near its square, 2e-5
_LEAST_STEPS = 2000
_CONTACT_STEP = 1e-3  # seconds: a body that falls for a step sinks 10 µm
_STIFF = 0.05  # a default step's share of the quickest spring's or damper's time constant
_RETRIES = 3
_BATCH = 4096


class _TooCoarse(Exception):
    """The motion has outrun the default step. The argument is a better one."""


def solve_by_steps(problem: Problem, progress: Progress | None) -> Log:
    """Run the problem. A default step that proves too long for the motion is shortened, and it starts again."""
    longest = problem.time_step
    for retries in reversed(range(_RETRIES + 1)):
        try:
            return _attempt(problem, progress, longest, bool(retries) and problem.time_step is None)
        except _TooCoarse as coarse:
            longest = coarse.args[0]
    raise AssertionError("the last attempt keeps its step")


def _attempt(problem: Problem, progress: Progress | None, longest: float | None, may_retry: bool) -> Log:
    contacts = bool(problem.obstacles)
    links = tuple(replace(link, shapes=(), colliders=link.colliders * contacts) for link in problem.model.links)
    with ExitStack() as undo:
        system = undo.enter_context(make_system(problem, np.eye(4), False, contacts))
        world = undo.enter_context(closing(World(problem.gravity, problem.obstacles)))
        # With nothing to touch there is nothing unforeseen for braces to carry.
        stepper = rig(system, replace(problem.model, links=links), world.client, np.eye(4), contacts, undo)
        if contacts and not system.touched:
            system.warnings.append("No moving link has a collision shape, so none can touch the ground or an obstacle.")
        history = History(system)
        motion = _motion(stepper, world, history, longest, may_retry)
        return Recorder(system, history.units | world.units).record(motion, progress)


def _default_step(system: System, chart: Chart, state: State) -> float:
    problem, units = system.problem, system.constraints.units
    speeds = system.prescribed_many(np.append(np.linspace(0, problem.duration, 257), system.knots()))[1]
    pace = max(abs(state.v / units).max(), abs(speeds / units[system.driven, None]).max(initial=0))
    steps = [
        problem.duration / _LEAST_STEPS,
        TURN / (pace or 1e-300),
        _STIFF / (stiffness(system, chart, state) or 1e-300),
    ]
    steps += [np.diff(system.knots(), prepend=0).mean() / 32]
    return float(min(*steps, _CONTACT_STEP if problem.obstacles else math.inf))


def _motion(
    stepper: Stepper, world: World, history: History, longest: float | None, may_retry: bool
) -> Iterator[Samples]:
    system, client = stepper.system, world.client
    chart, state = start(system)
    interval = system.problem.duration / (system.problem.samples - 1)
    every = max(1, math.ceil(interval / (longest or _default_step(system, chart, state)) - 1e-9))
    system.time_step = step = interval / every  # so that every sample is a step
    total = every * (system.problem.samples - 1)
    if total > MAX_STEPS:
        raise MotionError(
            f"the run would take {total:.3g} steps, and the limit is {MAX_STEPS:,}. Check its units, or shorten it."
        )
    pybullet.setTimeStep(step, client)
    stepper.begin(chart, state, step)
    fastest, stopped = 0.0, None
    for first in range(0, total + 1, _BATCH):
        steps: list[Step] = []
        loose = []
        try:
            for k in range(first, min(first + _BATCH, total + 1)):
                stepper.t = k * step
                stepper.prepare(step, k == total)
                before = world.read() if world.units and not k % every else None
                pybullet.stepSimulation(client)
                steps.append(stepper.collect(step, *stepper.read()))
                if before:  # velocities belong to the half steps on either side
                    mean = (np.reshape(before, (-1, 10)) + np.reshape(world.read(), (-1, 10))) / 2
                    loose.append(np.hstack([np.reshape(before, (-1, 10))[:, :7], mean[:, 7:]]).ravel())
        except MotionError as error:
            stopped = error
        if steps:
            samples = history.samples(steps, step, slice(-first % every, None, every))
            fastest = max(fastest, history.pace)
            # Joints race as a drive nears a dead point, and no shorter step would get past that.
            if may_retry and fastest * step > 2 * TURN and not (stopped and system.driven):
                raise _TooCoarse(max(TURN / fastest / 1.2, step / 30))
            yield samples._replace(extras=[*samples.extras, *np.reshape(loose, (len(samples.t), len(world.units))).T])
        if stopped:
            break
    system.warnings += [f"Joint '{name}' meets its stop, first at t = {t:.4g} s." for name, t in stepper.stops.items()]
    if fastest * step > COARSE and not stopped:
        system.warnings.append(
            f"The time step of {step:.3g} s is too coarse: a joint turns {fastest * step:.2g} rad in it. "
            f"Set run.time_step to {TURN / fastest:.2g} s."
        )
    if stopped:
        raise stopped
