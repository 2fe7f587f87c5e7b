"""A URDF file as a model."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar
from xml.etree.ElementTree import Element

import numpy as np

from .elements import attribute, child, number, numbers, parse, pose, vector
from .errors import InputError, raise_all, suggest
from .inertia import Inertial
from .model import Gear, Joint, Link, LoopJoint, Model, Point
from .shapes import GREY, Colour, Shape
from .writer import UNBOUNDED

Part = TypeVar("Part")


def read_urdf(path: str | Path) -> Model:
    """Read a URDF with its loops and gears. An InputError lists every fault in the file."""
    return _Reader(Path(path)).model()


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.robot = parse(path)
        self.faults: list[str] = []
        self.missing: list[str] = []
        self.colours = {m.get("name"): m.find("color") for m in self.robot.iter("material") if len(m)}

    def model(self) -> Model:
        robot = self.robot
        if robot.tag != "robot":
            raise InputError(f"{self.path} starts with <{robot.tag}>, and a URDF starts with <robot>.")
        links = self.each(robot.findall("link"), self.link)
        joints = self.each(robot.findall("joint"), _joint)
        loops = self.each(robot.findall("loop_joint"), _loop_joint)
        gears = self.each(robot.findall("joint[mimic]"), _mimic)
        points = self.each(robot.findall("traced_point"), _point)
        raise_all(self.faults)
        notes = []
        if names := list(dict.fromkeys(self.missing)):
            shown = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
            notes.append(f"Meshes not found, so neither drawn nor collided; the dynamics do not need them: {shown}.")
        return Model(robot.get("name", self.path.stem), links, joints, loops, gears, points, tuple(notes))

    def each(self, elements: Iterable[Element], read: Callable[[Element], Part]) -> tuple[Part, ...]:
        """Read every element, keeping the faults of those that fail."""
        parts = []
        for element in elements:
            try:
                parts.append(read(element))
            except InputError as error:
                self.faults.append(f"{self.path.name}, {element.tag} '{element.get('name', '')}': {error}")
        return tuple(parts)

    def link(self, element: Element) -> Link:
        shapes = (tuple(filter(None, map(self.shape, element.findall(tag)))) for tag in ("visual", "collision"))
        return Link(attribute(element, "name"), _inertial(element.find("inertial")), *shapes)

    def shape(self, element: Element) -> Shape | None:
        solid = element.find("geometry/*")
        if solid is None:
            return None
        placed = pose(element.find("origin")), self.colour(element.find("material"))
        match solid.tag:
            case "box":
                return Shape("box", vector(solid, "size", None), *placed)
            case "cylinder" | "capsule":
                return Shape("cylinder", (number(solid, "radius"), number(solid, "length")), *placed)
            case "sphere":
                return Shape("sphere", (number(solid, "radius"),), *placed)
            case "mesh":
                name = attribute(solid, "filename")
                if (file := self.path.parent / name).is_file():
                    return Shape("mesh", vector(solid, "scale", "1 1 1"), *placed, file=str(file.resolve()))
                self.missing.append(name)
        return None

    def colour(self, material: Element | None) -> Colour:
        found = None if material is None else material.find("color")
        if found is None and material is not None:
            found = self.colours.get(material.get("name"))
        if found is None:
            return GREY
        red, green, blue, alpha = np.clip(numbers(found, "rgba", 4), 0, 1).tolist()
        return red, green, blue, alpha


def _inertial(element: Element | None) -> Inertial:
    if element is None:
        return Inertial()
    xx, xy, xz, yy, yz, zz = (
        number(element.find("inertia"), key, 0.0) for key in ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
    )
    mass = number(child(element, "mass"), "value")
    if not math.isfinite(mass + sum(value * value for value in (xx, xy, xz, yy, yz, zz))):
        raise InputError("Its mass or inertia is infinite. Give finite values.")
    inertial = Inertial.of(mass, tensor=[[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    return inertial.moved(pose(element.find("origin")).matrix)


def joint_type(name: str, known: tuple[str, ...]) -> Any:
    """A joint's type in the model's words, which must be one of `known`."""
    kind = {"continuous": "revolute", "ball": "spherical"}.get(name.lower(), name.lower())
    if kind in known:
        return kind
    if kind in ("floating", "planar", "spherical"):
        raise InputError(
            f"A {kind} joint is not supported here. Write it as a chain of revolute and prismatic joints with "
            "massless links between them; a ball joint may also close a loop as <loop_joint type='spherical'>."
        )
    raise InputError(f"The type '{name}' is not known. {suggest(name, (*known, 'continuous'))}")


def _joint(element: Element) -> Joint:
    kind, limit = attribute(element, "type"), element.find("limit")
    limits = None
    if kind.lower() in ("revolute", "prismatic"):
        limits = number(limit, "lower", 0.0), number(limit, "upper", 0.0)
        # Exporters write no limits, 0 and 0, or 0 and -1 for a joint that has none.
        if limits in ((0, 0), (0, -1)) or min(-limits[0], limits[1]) >= UNBOUNDED:
            limits = None
    return Joint(
        attribute(element, "name"),
        joint_type(kind, ("revolute", "prismatic", "fixed")),
        attribute(child(element, "parent"), "link"),
        attribute(child(element, "child"), "link"),
        pose(element.find("origin")),
        vector(element.find("axis"), "xyz", "0 0 1" if kind == "fixed" else "1 0 0"),
        limits,
        number(element.find("dynamics"), "damping", 0.0),
        number(element.find("dynamics"), "friction", 0.0),
        number(element.find("home"), "position", 0.0),
        number(element.find("compliance"), "value", 1.0),
    )


def _loop_joint(element: Element) -> LoopJoint:
    one, two = child(element, "link1"), child(element, "link2")
    return LoopJoint(
        attribute(element, "name"),
        joint_type(attribute(element, "type"), ("revolute", "prismatic", "spherical", "fixed")),
        attribute(one, "link"),
        attribute(two, "link"),
        pose(one),
        pose(two),
        vector(element.find("axis"), "xyz", "1 0 0"),
    )


def _mimic(joint: Element) -> Gear:
    mimic = child(joint, "mimic")
    ratio, offset = number(mimic, "multiplier", 1.0), number(mimic, "offset", 0.0)
    return Gear(attribute(joint, "name"), attribute(mimic, "joint"), ratio, offset)


def _point(element: Element) -> Point:
    return Point(attribute(element, "name"), attribute(element, "link"), vector(element, "xyz"))
