"""Both steering linkages: their exact closure, and the paper's recurrences. Left turns are positive."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]


def trapezoid_left(right: Samples, kingpins: float, arm: float, theta0: float) -> Samples:
    """The left wheel's angle from the right's, by R3² = R1² + 2AB² + 2 R1 AB (cos θ4 - cos θ2) - 2AB² cos(θ2 - θ4)."""
    theta2, tie_rod = theta0 + right, kingpins - 2 * arm * np.cos(theta0)
    p, q = 2 * arm * (kingpins - arm * np.cos(theta2)), -2 * arm**2 * np.sin(theta2)
    r = tie_rod**2 - kingpins**2 - 2 * arm**2 + 2 * kingpins * arm * np.cos(theta2)
    left: Samples = np.arctan2(q, p) + np.arccos(r / np.hypot(p, q)) - (np.pi - theta0)
    return left


def trapezoid_lock(kingpins: float, arm: float, theta0: float) -> float:
    """The outer angle at which the tie rod and the inner arm fall in line."""
    reach = kingpins - 2 * arm * np.cos(theta0) + arm
    return float(np.arccos((kingpins**2 + arm**2 - reach**2) / (2 * kingpins * arm)) - theta0)


def trapezoid_recurrence(right: Samples, kingpins: float, arm: float, theta0: float) -> Samples:
    """The left wheel's angle by δθ4 = δθ2 (sin θ2 + k sin(θ2 - θ4)) / (sin θ4 + k sin(θ2 - θ4)), from straight."""
    theta2, theta4, k = theta0 + right, [np.pi - theta0], arm / kingpins
    for now, change in zip(theta2, np.diff(theta2), strict=False):
        shared = k * np.sin(now - theta4[-1])
        theta4.append(theta4[-1] + change * (np.sin(now) + shared) / (np.sin(theta4[-1]) + shared))
    left: Samples = np.array(theta4) - (np.pi - theta0)
    return left


def rack_side(x: Any, rod: complex, arm: complex) -> tuple[Samples, Samples]:
    """φ1 and φ2 with the rack moved x towards this side. `rod` and `arm` are l e^(iφ) when straight."""
    reach = rod + arm - x
    side = np.sign((np.conj(rod) * arm).imag)
    turn = np.arccos((abs(reach) ** 2 + abs(arm) ** 2 - abs(rod) ** 2) / (2 * abs(reach) * abs(arm)))
    moved = abs(arm) * reach / abs(reach) * np.exp(1j * side * turn)
    return np.angle(reach - moved), np.angle(arm) + np.angle(moved / arm)


def rack_recurrence(x: Samples, rod: complex, arm: complex) -> Samples:
    """φ2 by δφ1 = δx cos φ2 / (l1 sin(φ1 - φ2)) and δφ2 = -δx cos φ1 / (l2 sin(φ1 - φ2)), from straight."""
    phi1, phi2 = np.angle(rod), [np.angle(arm)]
    for change in np.diff(x):
        share = change / np.sin(phi1 - phi2[-1])
        phi1, next2 = phi1 + share * np.cos(phi2[-1]) / abs(rod), phi2[-1] - share * np.cos(phi1) / abs(arm)
        phi2.append(next2)
    return np.array(phi2)
