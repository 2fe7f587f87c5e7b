"""The equations of motion in a chart's free inputs, from PyBullet's inverse dynamics."""

from collections.abc import Sequence
from operator import mul

import numpy as np

from ..urdf.frames import Array
from .chart import State
from .errors import MotionError
from .system import System

# Of the largest inertia: well above the round-off in a massless link, and below any real part.
_MASSLESS = 1e-12


def accelerate(
    system: System, t: float, state: State, changes: list[float], friction: list[float], resting: Sequence[int]
) -> tuple[list[float], float]:
    """The free inputs' accelerations, and the power of all but gravity and springs.

    `changes` are the drives' accelerations and `friction` the efforts of the joints that slip.
    Those of the `resting` joints are found here, and written into it.
    """
    q, v, efforts = state.q, state.v, system.dynamics.efforts
    a = state.acceleration(changes)
    needed = efforts(q, v, a)
    applied, (storing,) = system.loading.kernel.one(q, v, system.loading.values(t, q, v))
    spare = [x + y - z for x, y, z in zip(applied, friction, needed, strict=True)]
    tangents = state.tangents[len(changes) :]
    # Inertia is what a further acceleration takes. One as large as those present loses no digits.
    probe = 100.0 + sum(map(mul, v, v)) + max(map(abs, a))
    momenta = []
    for tangent in tangents:
        more = efforts(q, v, [x + probe * y for x, y in zip(a, tangent, strict=True)])
        momenta.append([(x - y) / probe for x, y in zip(more, needed, strict=True)])
    if (
        len(tangents) == 1
        and not resting
        and (inertia := sum(map(mul, tangents[0], momenta[0]))) > system.least_inertia
    ):
        free = [sum(map(mul, tangents[0], spare)) / inertia]
    else:
        basis = np.array(tangents)
        pushes = basis @ spare
        compliance, idle = _invert(system, basis, basis @ np.transpose(momenta))
        if resting:
            reach = basis[:, resting].T
            unheld = np.take(a, resting) + reach @ compliance @ pushes
            holding = _hold(reach @ compliance @ reach.T, unheld, system.friction[resting])
            pushes = pushes + holding @ reach
            for k, effort in zip(resting, holding.tolist(), strict=True):
                friction[k] = effort
        if idle.size:
            _require_unloaded(system, t, state, idle.T @ basis, np.abs(applied) + np.abs(needed), spare)
        free = (compliance @ pushes).tolist()
    power = sum(map(mul, v, needed)) + storing
    for change, momentum in zip(free, momenta, strict=True):
        power += change * sum(map(mul, v, momentum))
    return free, power


def _invert(system: System, basis: Array, inertia: Array) -> tuple[Array, Array]:
    """The inverse of the inertia over the motions that have any, and the motions that have none."""
    # In motions of unit size, so that a massless one, such as a rod's spin between two ball
    # joints, is left alone whichever joints describe it.
    scaled = basis / system.constraints.units
    unit = np.linalg.inv(np.linalg.cholesky(scaled @ scaled.T)).T
    sizes, modes = np.linalg.eigh(unit.T @ inertia @ unit)
    modes, real = unit @ modes, sizes > max(_MASSLESS * sizes[-1], system.least_inertia)
    return modes[:, real] / sizes[real] @ modes[:, real].T, modes[:, ~real]


def _require_unloaded(system: System, t: float, state: State, motions: Array, sizes: Array, spare: list[float]) -> None:
    units = system.constraints.units
    pushes = abs(motions @ spare)
    if pushes.max() > 1e-6 * (sizes * units).max():
        name = system.tree.names[int(np.argmax(abs(motions[pushes.argmax()] / units)))]
        message = f"a load moves joint '{name}', and that motion has no inertia. Give its links mass, or drive it."
        raise MotionError(message, t, [name], system.tree.pose(state.q))


def _hold(response: Array, unheld: Array, most: Array) -> Array:
    """Dry friction at rest: efforts up to `most` that stop each joint, or else oppose its start."""
    efforts, own = np.zeros(len(most)), np.diag(response)
    movable = own > 1e-14 * own.max()
    for _ in range(100):
        # Projected Gauss-Seidel sorts the joints into held and slipping; the held are then solved exactly.
        held = movable & (abs(efforts) < most)
        if held.any():
            root, left = np.sqrt(most[held]), (unheld + response @ efforts)[held]
            trial = efforts.copy()
            trial[held] -= root * np.linalg.lstsq(response[held][:, held] * root, left, rcond=1e-12)[0]
            if (abs(trial) <= most).all():
                efforts = trial
        before = efforts.copy()
        for k in np.flatnonzero(movable):
            efforts[k] = np.clip(efforts[k] - (unheld[k] + response[k] @ efforts) / own[k], -most[k], most[k])
        if (abs(efforts - before) <= 1e-13 * most).all():
            break
    return efforts
