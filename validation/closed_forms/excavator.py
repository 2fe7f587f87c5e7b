"""The excavator paper's triangles and composition of rotations, and the statics of the arm.

Points are x + iz in the arm's plane, and angles and their rates are positive upwards.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]


class Stage(NamedTuple):
    """A triangle ABC in the world: the member's pivot A, and the cylinder from its foot B to its eye C."""

    pivot: Values
    foot: Values
    eye: Values
    angle: Values  # the member's, to the horizon
    member_rate: Values  # relative to the base, which carries A and B
    cylinder_rate: Values  # likewise


def stages(pins: Mapping[str, complex], lengths: Sequence[Values], speeds: Sequence[Values]) -> list[Stage]:
    """The boom's, the stick's and the lever's, for cylinders of these lengths and rod speeds."""
    sides = (  # from the base's pivot: A and B; from A in the member's axes: C; and which way C lies from B
        (0j, pins["boom_cylinder_foot"], pins["boom_cylinder_pin"], 1),
        (pins["stick_pivot"], pins["stick_cylinder_foot"], pins["stick_cylinder_pin"], -1),
        (pins["lever_pivot"], pins["bucket_cylinder_foot"], pins["lever"], -1),
    )
    origin, base, found = pins["boom_pivot"], np.zeros_like(lengths[0]), []
    for (pivot, foot, eye, way), s, rate in zip(sides, lengths, speeds, strict=True):
        b, c = abs(eye), abs(foot - pivot)
        at_a, at_c = np.arccos((b**2 + c**2 - s**2) / (2 * b * c)), np.arccos((b**2 + s**2 - c**2) / (2 * b * s))
        angle = base + np.angle(foot - pivot) + way * at_a - np.angle(eye)
        a = origin + pivot * np.exp(1j * base)
        rates = way * rate * s / (b * c * np.sin(at_a)), way * rate / (s * np.tan(at_c))  # dA/dt, and −dB/dt
        found.append(Stage(a, origin + foot * np.exp(1j * base), a + eye * np.exp(1j * angle), angle, *rates))
        origin, base = a, angle  # type: ignore[assignment]
    return found


def cylinder_motion(found: Sequence[Stage], k: int, rod_speed: Values) -> dict[str, Values]:
    """Cylinder k by composing the rotations that carry it: rate, centre, and its pins' speeds and cross speeds."""
    stage = found[k]
    turns = [(earlier.member_rate, earlier.pivot) for earlier in found[:k]] + [(stage.cylinder_rate, stage.foot)]
    rate, weighted = (np.sum(terms, 0) for terms in ([w for w, _ in turns], [w * at for w, at in turns]))
    along = (stage.eye - stage.foot) / abs(stage.eye - stage.foot)
    # About the centre, weighted / rate; written so that a translation needs no case of its own.
    foot, eye = (1j * (rate * pin - weighted) for pin in (stage.foot, stage.eye))
    centre = weighted * (1 / np.where(abs(rate) > 1e-12, rate, np.nan))
    return {
        "angle": np.angle(along),
        "angular_velocity": rate,
        "centre_x": centre.real,
        "centre_z": centre.imag,
        "foot_speed": abs(foot),
        "eye_speed": abs(eye + rod_speed * along),
        "foot_cross_speed": (foot / along).imag,
        "eye_cross_speed": (eye / along).imag,
    }


def statics(
    pins: Mapping[str, complex],
    lengths: Sequence[float],
    members: Mapping[str, tuple[float, complex]],
    cylinders: Mapping[str, tuple[float, float, float]],
    tip_force: complex,
    gravity: complex,
) -> tuple[dict[str, complex], dict[str, float]]:
    """Each pin's force on the outer link, and each cylinder's push, from the equilibrium of all eleven links.

    `members` gives mass and centre; `cylinders` the masses of barrel and rod, and the length of each.
    """
    boom, stick, lever = found = stages(pins, [np.array(length) for length in lengths], [np.array(0.0)] * 3)
    wrist, knee = stick.pivot + pins["bucket_pivot"] * np.exp(1j * stick.angle), lever.eye
    span, link, arm = abs(wrist - knee), abs(pins["link"]), abs(pins["link_pin"])
    link_angle = np.angle(wrist - knee) + np.arccos((span**2 + link**2 - arm**2) / (2 * span * link))
    pin = knee + link * np.exp(1j * link_angle)
    frames = {name: (stage.pivot, stage.angle) for name, stage in zip(("boom", "stick", "lever"), found, strict=True)}
    frames |= {"link": (knee, link_angle), "bucket": (wrist, np.angle((pin - wrist) / pins["link_pin"]))}
    loads = [
        (name, frames[name][0] + centre * np.exp(1j * frames[name][1]), mass * gravity)
        for name, (mass, centre) in members.items()
    ]
    loads.append(("bucket", wrist + pins["tip"] * np.exp(1j * frames["bucket"][1]), tip_force))
    hinges = {
        "boom": ("house", "boom", boom.pivot),
        "stick": ("boom", "stick", stick.pivot),
        "lever": ("stick", "lever", lever.pivot),
    }
    hinges |= {
        "link": ("lever", "link", knee),
        "bucket": ("stick", "bucket", wrist),
        "link_pin": ("link", "bucket", pin),
    }
    unknowns: list[
        tuple[str, str, Any, Any, float]
    ] = []  # the two links; and the place, force and couple of a unit value
    for (name, (barrel, rod, reach)), stage, base, member in zip(
        cylinders.items(), found, ("house", "boom", "stick"), frames, strict=False
    ):
        along = (stage.eye - stage.foot) / abs(stage.eye - stage.foot)
        hinges |= {
            f"{name}_foot": (base, f"{name} barrel", stage.foot),
            f"{name}_eye": (f"{name} rod", member, stage.eye),
        }
        loads += [
            (f"{name} barrel", stage.foot + along * reach / 2, barrel * gravity),
            (f"{name} rod", stage.eye - along * reach / 2, rod * gravity),
        ]
        unknowns += [
            (f"{name} barrel", f"{name} rod", stage.eye, force, couple)
            for force, couple in ((along, 0), (1j * along, 0), (0j, 1))
        ]
    unknowns += [(*hinge, force, 0) for hinge in hinges.values() for force in (1 + 0j, 1j)]
    links = list(dict.fromkeys(link for link, _, _ in loads))

    def wrench(link: str, at: Any, force: Any, couple: float = 0) -> Values:
        rows = np.outer([link == name for name in links], [force.real, force.imag, (np.conj(at) * force).imag + couple])
        return rows.ravel()

    matrix = np.column_stack([wrench(outer, *unit) - wrench(inner, *unit) for inner, outer, *unit in unknowns])
    values = np.linalg.solve(matrix, -np.sum([wrench(*load) for load in loads], 0))
    return dict(zip(hinges, values[9:].view(complex).tolist(), strict=True)), dict(
        zip(cylinders, values[:9:3].tolist(), strict=True)
    )
