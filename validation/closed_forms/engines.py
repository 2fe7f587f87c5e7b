"""Free forces of crank trains. Vectors are x + iy; angles run from +y in the direction of rotation."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad
from scipy.special import binom

Samples = NDArray[Any]


class Piston(NamedTuple):
    """A mass that reciprocates at z."""

    mass: float
    z: float
    bore: float
    pin: float


class Rotor(NamedTuple):
    """A mass at a radius and angle on a shaft that turns `order` times as fast as the crank."""

    mass: float
    z: float
    radius: float
    angle: float
    order: float = 1


def coefficient(order: int, ratio: float) -> float:
    """A_k of the exact series: the force along a bore is m R ω² Σ A_k cos kα, for λ = `ratio`."""
    if order % 2:
        return float(order == 1)
    n = np.arange(order // 2, 400)  # the binomial series of √(1 - λ² sin²α), each power of the sine in cosines
    terms = binom(0.5, n) * (-(ratio**2)) ** n * (-1) ** (order // 2) * 2 * binom(2 * n, n - order // 2) / 4.0**n
    return float(order**2 / ratio * terms.sum())


def parts(
    order: int, pistons: Sequence[Piston], rotors: Sequence[Rotor], radius: float, ratio: float
) -> tuple[complex, complex]:
    """Force, and force times z, that turn as e^(i order θ), at a crank speed of 1."""
    size, force, moment = radius * coefficient(abs(order), ratio) / 2, 0j, 0j
    pulls = [(p.z, p.mass * size * 1j * np.exp(1j * (p.bore + order * (p.pin - p.bore)))) for p in pistons]
    pulls += [(r.z, r.mass * r.radius * order**2 * 1j * np.exp(1j * r.angle)) for r in rotors if r.order == order]
    for z, pull in pulls:
        force, moment = force + pull, moment + z * pull
    return force, moment


def travel(alpha: Any, radius: float, rod: float) -> tuple[Samples, Samples, Samples]:
    """A piston's distance from the crank's axis at α from top dead centre, and two derivatives by α."""
    sine, cosine = radius * np.sin(alpha), radius * np.cos(alpha)
    root = np.sqrt(rod**2 - sine**2)
    return (
        cosine + root,
        -sine - sine * cosine / root,
        -cosine - (cosine**2 - sine**2) / root - (sine * cosine) ** 2 / root**3,
    )


def frame_loads(
    crank: Sequence[Samples],
    pistons: Sequence[Piston],
    rotors: Sequence[Rotor],
    radius: float,
    rod: float,
    gravity: complex,
) -> dict[str, Samples]:
    """The log's columns for the pistons' motion and for the frame's force and rocking moment."""
    (theta, omega, alpha), pulls = crank, []
    columns: dict[str, Samples] = {}
    for number, p in enumerate(pistons, 1):
        place, slope, bend = travel(theta + p.pin - p.bore, radius, rod)
        motion = {"position": place, "velocity": slope * omega, "acceleration": bend * omega**2 + slope * alpha}
        columns |= {f"piston{number}.{name}": values for name, values in motion.items()}
        pulls.append((p.z, p.mass * (gravity - motion["acceleration"] * 1j * np.exp(1j * p.bore))))
    for r in rotors:
        arm = r.radius * 1j * np.exp(1j * (r.order * theta + r.angle))
        pulls.append((r.z, r.mass * (gravity + arm * ((r.order * omega) ** 2 - 1j * r.order * alpha))))
    force, moment = np.sum([pull for _, pull in pulls], 0), np.sum([z * pull for z, pull in pulls], 0)
    return columns | {"frame.fx": force.real, "frame.fy": force.imag, "frame.mx": -moment.imag, "frame.my": moment.real}


def v_twin(alpha: Samples, gamma: float, order: int) -> Samples:
    """The paper's size of a V-twin's force of an order, over one cylinder's."""
    one, two = np.cos(order * alpha), np.cos(order * (alpha - gamma))
    size: Samples = np.sqrt(np.maximum(one**2 + two**2 + 2 * one * two * np.cos(gamma), 0))
    return size


def indicated_work(pressure: Callable[[float], float], cycle: float, radius: float, rod: float, bore: float) -> float:
    """∮ p dV of one cylinder."""
    return float(quad(lambda a: -pressure(a) * travel(a, radius, rod)[1], 0, cycle, limit=500)[0] * np.pi * bore**2 / 4)
