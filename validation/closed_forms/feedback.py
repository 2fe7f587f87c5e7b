"""The 1969 paper's analogue solver for a four-bar whose ground link lies along y.

    f1 = a cos φ + b cos γ - c cos ψ        f2 = a sin φ + b sin γ - c sin ψ - d

It integrates the differentiated equations, and the residuals correct γ and ψ through feedback.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]
MULTIPLIER_ERROR = 0.003  # of the paper's computer; without some error there is nothing to correct
GAIN = 60.0  # per radian of crank
SUBSTEPS = 10
FEEDBACKS = {"parallel": (1, 0), "crossed": (0, 1), "switched": (1, 1)}


def follow(phi: Samples, start: Sequence[float], lengths: Sequence[float], feedback: str) -> Samples:
    """The rocker's angle ψ at each crank angle, from a starting (γ, ψ)."""
    (a, b, c, d), (gamma, psi), (parallel, crossed) = lengths, start, FEEDBACKS[feedback]
    angles = [psi]
    for first, last in zip(phi[:-1].tolist(), phi[1:].tolist(), strict=True):
        step = (last - first) / SUBSTEPS
        for k in range(SUBSTEPS):
            crank = first + k * step
            f1 = (a * math.cos(crank) + b * math.cos(gamma) - c * math.cos(psi)) / c
            f2 = (a * math.sin(crank) + b * math.sin(gamma) - c * math.sin(psi) - d) / c
            # sign(Δz) = -sign(f) sign(∂f/∂z), the signs switched as the linkage moves
            by_gamma = (
                parallel * math.copysign(1, -math.sin(gamma)) * f1 + crossed * math.copysign(1, math.cos(gamma)) * f2
            )
            by_psi = parallel * math.copysign(1, -math.cos(psi)) * f2 + crossed * math.copysign(1, math.sin(psi)) * f1
            spread = math.copysign(
                max(abs(math.sin(gamma - psi)), 0.05), math.sin(gamma - psi)
            )  # an amplifier saturates
            gamma, psi = (
                gamma
                + step * (1 + MULTIPLIER_ERROR) * a * math.sin(psi - crank) / (b * spread)
                - abs(step) * GAIN * by_gamma,
                psi
                + step * (1 - MULTIPLIER_ERROR) * a * math.sin(gamma - crank) / (c * spread)
                - abs(step) * GAIN * by_psi,
            )
        angles.append(psi)
    return np.array(angles)


def margins(gamma: Samples, psi: Samples, lengths: Sequence[float]) -> dict[str, Samples]:
    """The paper's measure of each single feedback, made negative where that feedback is unstable."""
    _, b, c, _ = lengths
    parallel, crossed = b * c * np.sin(gamma) * np.cos(psi), -b * c * np.cos(gamma) * np.sin(psi)
    # The two add up to the equations' determinant, and a feedback is stable where its term has that sign.
    return {"parallel": parallel * np.sign(parallel + crossed), "crossed": crossed * np.sign(parallel + crossed)}
