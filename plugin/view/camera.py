"""Stand a machine the right way up at a standard size, and choose where to look at it from."""

import math
from typing import NamedTuple

import numpy as np

from ...urdf.frames import Array, Vec, X, Z, rotation, transform, unit
from ...urdf.model import Model


def hinge_axis(model: Model) -> tuple[Array, bool]:
    """The direction that most hinges have, and whether nearly all do."""
    frames = model.frames()
    axes = [frames[joint.child][:3, :3] @ unit(joint.axis) for joint in model.moving if joint.type == "revolute"]
    sizes, directions = np.linalg.eigh(sum((np.outer(axis, axis) for axis in axes), 1e-3 * np.outer(Z, Z)))
    return directions[:, -1], sizes[-1] > 0.85 * sizes.sum()


def upright(model: Model, gravity: Vec) -> Array:
    """The (3, 3) turn that points +z against gravity. With no gravity, the hinges' plane stands up."""
    up = -unit(gravity) if any(gravity) else np.array((0, 1, 0) if abs(hinge_axis(model)[0][2]) > 0.7 else Z)
    across = np.cross(up, Z)
    return rotation(across if across.any() else X, math.acos(np.clip(up[2], -1, 1)))


class Camera(NamedTuple):
    """In PyBullet's terms: it looks at `target` from `distance`, angles in degrees."""

    target: Array
    distance: float
    yaw: float
    pitch: float

    @property
    def axes(self) -> Array:
        """Right, up, and towards the viewer, as rows."""
        turn = rotation(Z, math.radians(self.yaw)) @ rotation(X, math.radians(self.pitch))
        return np.array([turn[:, 0], turn[:, 2], -turn[:, 1]])

    @property
    def view(self) -> Array:
        """The (4, 4) matrix from the scene to the eye."""
        return transform(self.axes, -self.axes @ self.target - (0, 0, self.distance))

    def fitted(self, points: Array, tangents: tuple[float, float]) -> "Camera":
        """Moved so that the points just fill a view with these tangents of its half width and half height."""
        seen = points @ self.axes.T
        middle = (seen.min(0) + seen.max(0)) / 2
        distance = ((abs(seen - middle)[:, :2] / tangents).max(1) + (seen - middle)[:, 2]).max()
        return self._replace(target=middle @ self.axes, distance=float(distance))


def viewpoint(axis: Array, flat: bool) -> Camera:
    """Nearly along the hinges for a flat machine, and from a corner for any other."""
    if abs(axis[2]) > 0.7:
        return Camera(np.zeros(3), 1.0, *((0.0, -78.0) if flat else (-70.0, -42.0)))
    facing = math.degrees(math.atan(-axis[0] / axis[1])) if axis[1] else 90.0
    return Camera(np.zeros(3), 1.0, *((facing + 10, -7.0) if flat else (facing + 40, -20.0)))
