"""The cases in MuJoCo: RK4 in C, with the loops as `connect` equalities.

"Documented" is as stiff as its manual allows. "Hand-tuned" also shrinks the constraints'
regulariser a million times, through the bodies' inverse weights.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import mujoco
import numpy as np
from mujoco import rollout

from .cases import COASTED_TO, CRANK, DRIVEN_FOR, GRAVITY, MASSES, ROD, SPEED, TURNS, Entries, Solve, bearing_error


def _bar(at: str, mass: float, tip: tuple[float, float], inside: str, joint: str = "") -> str:
    """A hinged slender bar along x or y."""
    across = mass * (tip[0] + tip[1]) ** 2 / 12
    moments = " ".join(str(1e-9 if along else across) for along in (*tip, 0))
    inertial = f'<inertial pos="{tip[0] / 2} {tip[1] / 2} 0" mass="{mass}" diaginertia="{moments}"/>'
    return f'<body pos="{at} 0"><joint {joint}/>{inertial}{inside}</body>'


def _compile(
    bodies: str, loops: int, sensors: str, step: float, steps_to_settle: float, tuned: bool
) -> tuple[Any, Any]:
    softness = f'solref="{steps_to_settle * step} 1" solimp="0.9999 0.9999 0.001"'
    connects = "".join(f'<connect site1="end{k}" site2="pin{k}" {softness}/>' for k in range(loops))
    model = mujoco.MjModel.from_xml_string(
        f'<mujoco><option timestep="{step}" gravity="0 {-GRAVITY} 0" integrator="RK4" tolerance="1e-14">'
        '<flag contact="disable" island="disable" refsafe="disable"/></option>'
        f"<worldbody>{bodies}</worldbody><equality>{connects}</equality><sensor>{sensors}</sensor></mujoco>"
    )
    if tuned:
        model.body_invweight0[:] *= 1e-6
    return model, mujoco.MjData(model)


def _readings(model: Any, data: Any, steps: int) -> np.ndarray:
    """The sensors before each step."""
    return rollout.rollout(model, data, np.concatenate([[0], data.qpos, data.qvel]), nstep=steps)[1][0]


def _slider_crank(sensors: str, armature: float, *options: Any) -> tuple[Any, Any]:
    rod = _bar(f"{CRANK} 0", MASSES[1], (ROD, 0), f'<site name="end0" pos="{ROD} 0 0"/>')
    slider = f'<joint type="slide" axis="1 0 0"/><inertial pos="0 0 0" mass="{MASSES[2]}" diaginertia="1 1 1"/>'
    bodies = _bar("0 0", MASSES[0], (CRANK, 0), f'<site name="main"/>{rod}', f'armature="{armature}"')
    bodies += f'<body pos="{CRANK + ROD} 0 0">{slider}<site name="pin0"/></body>'
    model, data = _compile(bodies, 1, sensors, *options)
    data.qvel[:2] = SPEED, -SPEED * (CRANK + ROD) / ROD
    return model, data


def _a(steps: int, *options: Any) -> Solve:
    bodies = ""
    for k in range(3):
        coupler = _bar("0 1", 1, (1, 0), f'<site name="end{k}" pos="1 0 0"/>') if k < 2 else ""
        bodies += _bar(f"{k} 0", 1, (0, 1), f'<site name="pin{k - 1}" pos="0 1 0"/>{coupler}')
    model, data = _compile(bodies, 2, "<e_kinetic/><e_potential/>", 10 / steps, *options)
    data.qvel[:] = np.resize([-1, 1], 5)
    return lambda: partial(lambda energies: float(abs(energies.sum(1) - 35.835).max()), _readings(model, data, steps))


def _b(steps: int, *options: Any) -> Solve:
    model, data = _slider_crank(
        '<force site="main"/>', 1e9, DRIVEN_FOR / steps, *options
    )  # a vast flywheel is the drive
    times = np.arange(steps) * DRIVEN_FOR / steps

    def error(readings: np.ndarray) -> float:
        return bearing_error(times, readings[:, :2] @ (1, 1j) * np.exp(1j * SPEED * times))  # from the crank's axes

    return lambda: partial(error, _readings(model, data, steps))


def _c(steps: int, *options: Any) -> Solve:
    model, data = _slider_crank("", 0, 1 / steps, *options)

    def solve() -> Callable[[], float]:
        mujoco.mj_step(model, data, steps)
        return lambda: abs(data.qpos[0] - COASTED_TO)

    return solve


ENTRIES: Entries = {
    ("A", "MuJoCo, documented"): [partial(_a, steps, 1.5, False) for steps in (2000, 5000, 10_000)],
    ("A", "MuJoCo, hand-tuned"): [partial(_a, steps, 10, True) for steps in (1000, 1200, 2000, 5000)],
    ("B", "MuJoCo, documented"): [partial(_b, 360 * TURNS, 10, False)],
    ("B", "MuJoCo, hand-tuned"): [partial(_b, 360 * TURNS, 20, True)],
    ("C", "MuJoCo, documented"): [partial(_c, steps, 3, False) for steps in (10_000, 40_000, 65_000)],
    ("C", "MuJoCo, hand-tuned"): [partial(_c, steps, 20, True) for steps in (4000, 6000, 10_000)],
}
