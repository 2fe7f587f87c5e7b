"""Textbook results for pinned beams and columns."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

Samples = NDArray[np.float64]


def uniform_beam(
    x: Samples, length: float, stiffness: float, load: float, triangular: bool, axial: float
) -> tuple[Samples, Samples]:
    """Deflection and moment under a uniform load, or one that rises from 0 to `load`; `axial` compresses."""
    if triangular:
        plain = load * x * (length**2 - x**2) / (6 * length)
        sag = load * x * (7 * length**4 - 10 * length**2 * x**2 + 3 * x**4) / (360 * stiffness * length)
    else:
        plain, sag = load * x * (length - x) / 2, load * x * (length**3 - 2 * length * x**2 + x**3) / (24 * stiffness)
    if not axial:
        return sag, plain
    k = np.sqrt(complex(axial / stiffness))  # imaginary in tension, where the sines turn hyperbolic
    shape = (
        np.sin(k * x) / np.sin(k * length) - x / length
        if triangular
        else np.cos(k * (x - length / 2)) / np.cos(k * length / 2) - 1
    )
    moment = (load / k**2 * shape).real
    return (moment - plain) / axial, moment


def stepped_column(lengths: tuple[float, float], stiffnesses: tuple[float, float]) -> float:
    """The buckling load of a pinned column in two parts: the first root of k1 cot k1 l1 + k2 cot k2 l2 = 0."""
    spans, rigidities = np.array(lengths), np.array(stiffnesses)
    first_pole = (np.pi**2 * rigidities / spans**2).min()

    def equation(force: float) -> float:
        k = np.sqrt(force / rigidities)
        return float((k / np.tan(k * spans)).sum())

    return float(brentq(equation, 1e-6 * first_pole, (1 - 1e-9) * first_pole, rtol=1e-14))
