"""A chain of parallelograms moves as one pendulum."""

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp


def crank_angle(times: NDArray[np.float64], couplers: int, gravity: float = 9.81) -> NDArray[np.float64]:
    """The cranks' angle from +x, for unit rods that start upright with their tips at 1 m/s along +x."""
    inertia, weight = (couplers + 1) / 3 + couplers, gravity * ((couplers + 1) / 2 + couplers)
    solution = solve_ivp(
        lambda _, y: (y[1], -weight * np.cos(y[0]) / inertia),
        (0, times[-1]),
        (np.pi / 2, -1.0),
        "DOP853",
        times,
        rtol=1e-13,
        atol=1e-13,
    )
    angles: NDArray[np.float64] = solution.y[0]
    return angles
