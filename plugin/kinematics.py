"""Where each link of the tree is, and how it moves. Works on numbers and on traced symbols.

Everything is in world axes. A vector fixed in a link is stored as it lies when all joints are
at zero, so how the user happened to turn the link's frame makes no difference from here on.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..urdf.frames import Array, unit
from ..urdf.model import Model
from .trace import cos, cross, sin, vector

Made = TypeVar("Made")
NOUGHT = vector(0.0, 0.0, 0.0)


def clean(values: ArrayLike) -> Array:
    """Constants for tracing, less the 1e-16 that a quarter turn leaves where zero belongs."""
    array = np.array(values, float)
    array[abs(array) < 4e-15 * abs(array).max()] = 0
    array[abs(abs(array) - 1) < 4e-16] = np.sign(array[abs(abs(array) - 1) < 4e-16])
    return array.astype(object)


@dataclass(frozen=True)
class Body:
    """A link in motion: its turn from the zero pose, and the motion of its frame's origin."""

    turn: Array
    origin: Array
    axis: Array  # of the joint that it hangs from
    spin: Array
    velocity: Array
    spin_rate: Array
    acceleration: Array

    def place(self, offset: Array) -> Array:
        """Where a point of the link is, given its offset from the origin in the zero pose."""
        return self.origin + self.turn @ offset

    def velocity_at(self, arm: Array) -> Array:
        """The velocity of the link's point that now lies at `arm` from its origin."""
        return self.velocity + cross(self.spin, arm)

    def acceleration_at(self, arm: Array) -> Array:
        """The acceleration of that point."""
        return self.acceleration + cross(self.spin_rate, arm) + cross(self.spin, cross(self.spin, arm))

    def track(self, offset: Array) -> tuple[Array, Array, Array]:
        """Place, velocity and acceleration of a point given as for `place`."""
        arm = self.turn @ offset
        return self.origin + arm, self.velocity_at(arm), self.acceleration_at(arm)


class Tree:
    """A model's open tree, its root at the (4, 4) `placement`. Columns follow `model.moving`."""

    def __init__(self, model: Model, placement: Array | None = None) -> None:
        self.model = model
        self.placement = np.eye(4) if placement is None else placement
        self.names = [joint.name for joint in model.moving]
        self.column = {name: k for k, name in enumerate(self.names)}
        self.size = len(self.names)
        zero = model.frames(dict.fromkeys(self.names, 0.0))
        self.zero = {link: self.placement @ frame for link, frame in zero.items()}
        self._made: dict[Hashable, Any] = {}
        self.above = {joint.child: joint for joint in model.joints}
        self._offsets = [self.offset(joint.parent, joint.origin.xyz) for joint in model.tree]
        self._axes = [self.offset(j.child, unit(j.axis)) if j.type != "fixed" else NOUGHT for j in model.tree]

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """What `make` gives, kept with the tree: tracing costs more than a short run."""
        if key not in self._made:
            self._made[key] = make()
        made: Made = self._made[key]
        return made

    def offset(self, link: str, xyz: ArrayLike) -> Array:
        """A vector given in a link's frame, as it lies in the zero pose."""
        return clean(self.zero[link][:3, :3] @ np.asarray(xyz))

    def path(self, link1: str, link2: str) -> dict[str, int]:
        """The joints between two links: +1 for those that carry link2, -1 for those that carry link1."""
        signs: dict[str, int] = {}
        for link, sign in ((link1, -1), (link2, 1)):
            while link in self.above:
                joint = self.above[link]
                signs[joint.name] = signs.get(joint.name, 0) + sign
                link = joint.parent
        return {name: sign for name, sign in signs.items() if sign}

    def move(
        self, q: Sequence[Any] | Array, v: Sequence[Any] | Array | None = None, a: Sequence[Any] | Array | None = None
    ) -> dict[str, Body]:
        """Every link's motion, from the joints' positions, velocities and accelerations."""
        root = Body(clean(np.eye(3)), self.placement[:3, 3].astype(object), *[NOUGHT] * 5)
        bodies = {self.model.root: root}
        for joint, offset, axis in zip(self.model.tree, self._offsets, self._axes, strict=True):
            k = self.column.get(joint.name)
            position, rate, change = (0.0 if k is None or values is None else values[k] for values in (q, v, a))
            parent = bodies[joint.parent]
            turn, spin, spin_rate = parent.turn, parent.spin, parent.spin_rate
            arm, along = turn @ offset, turn @ axis
            if joint.type == "prismatic":
                arm = arm + along * position
            velocity, acceleration = parent.velocity_at(arm), parent.acceleration_at(arm)
            swept = cross(spin, along) * rate
            if joint.type == "prismatic":
                velocity, acceleration = velocity + along * rate, acceleration + along * change + 2.0 * swept
            elif joint.type == "revolute":
                turn = turn @ _rotation(axis, position)
                spin, spin_rate = spin + along * rate, spin_rate + along * change + swept
            bodies[joint.child] = Body(turn, parent.origin + arm, along, spin, velocity, spin_rate, acceleration)
        return bodies

    def project(
        self, bodies: dict[str, Body], path: dict[str, int], at: Array, force: Array, moment: Array = NOUGHT
    ) -> dict[int, Any]:
        """By column, the joint efforts that equal a force at a point and a moment acting across `path`."""
        efforts = {}
        for name, sign in path.items():
            if (k := self.column.get(name)) is not None:
                joint = self.model.moving[k]
                body = bodies[joint.child]
                load = force if joint.type == "prismatic" else moment + cross(at - body.origin, force)
                efforts[k] = sign * (body.axis @ load)
        return efforts

    def pose(self, q: Sequence[float] | Array) -> dict[str, float]:
        """Joint positions by name."""
        return dict(zip(self.names, map(float, q), strict=True))

    def show(self, column: int, position: float) -> str:
        """A joint's position for a message."""
        if self.model.moving[column].type == "revolute":
            return f"{round(np.degrees(position), 4) + 0.0:.10g}°"
        return f"{round(position, 9) + 0.0:.6g} m"


def _rotation(axis: Array, angle: Any) -> Array:
    x, y, z = axis
    along = np.outer(axis, axis)
    skew = vector([0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0])
    turn: Array = along + (np.eye(3) - along) * cos(angle) + skew * sin(angle)
    return turn
