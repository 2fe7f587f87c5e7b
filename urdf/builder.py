"""Make a model from a drawing: pins placed in one pose, and the links that they join."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .compound import with_compound_joints
from .errors import InputError, raise_all, suggest
from .frames import ZERO, Array, Pose, Vec, Z, carry, inverse, transform, vec
from .inertia import Inertial
from .model import Gear, Joint, Link, LoopJoint, Model, Point
from .shapes import Shape
from .sketch import sketched


@dataclass(frozen=True)
class _Pair:
    """A joint as drawn, before it is known whether it will close a loop."""

    name: str
    type: Literal["revolute", "prismatic", "spherical", "fixed"]
    link1: str
    link2: str
    at: Vec
    axis: Vec
    in_tree: bool
    options: dict[str, Any]


class Builder:
    """Collects parts in the coordinates of one drawing; `build` picks the tree and cuts the loops.

    Points are (x, y) or (x, y, z). A link exists once a joint names it, and is massless until it
    is given mass. The link named `frame` is the fixed one.
    """

    def __init__(self, name: str, frame: str = "frame") -> None:
        self._name, self._frame = name, frame
        self._links: dict[str, Link] = {}
        self._axes: dict[str, Array] = {}
        self._pairs: list[_Pair] = []
        self._gears: list[tuple[str, str, float]] = []
        self._points: list[Point] = []

    @staticmethod
    def meet(a: ArrayLike, to_a: float, b: ArrayLike, to_b: float, left: bool = True) -> Array:
        """The (x, y) point at these distances from two others: left of the line from a to b, or right."""
        start, line = np.array(vec(a)[:2]), np.subtract(vec(b), vec(a))[:2]
        span = float(np.hypot(*line))
        if not abs(to_a - to_b) <= span <= to_a + to_b or not span:
            raise InputError(f"Links of {to_a:g} and {to_b:g} m cannot join points {span:g} m apart. Change a length.")
        along = (to_a**2 - to_b**2 + span**2) / (2 * span)
        across = np.sqrt(max(to_a**2 - along**2, 0)) * (1 if left else -1)
        point: Array = start + (along * line + across * np.array([-line[1], line[0]])) / span
        return point

    def pin(
        self,
        name: str,
        at: ArrayLike,
        *links: str,
        axis: ArrayLike = Z,
        position: float = 0.0,
        driven: bool = False,
        limits: tuple[float, float] | None = None,
        damping: float = 0.0,
        friction: float = 0.0,
        compliance: float = 1.0,
    ) -> None:
        """A hinge that reads `position` as drawn. The first link carries the pin.

        With three or more links there is a joint `name_link` for each after the first. A joint
        that is `driven` (or loaded, or given a start) is never the one where a loop is cut.
        """
        if len(links) < 2:
            raise InputError(f"Pin '{name}' joins {len(links)} link. Name two or more.")
        options = _options(position, limits, damping, friction, compliance)
        for link in links[1:]:
            joint = name if len(links) == 2 else f"{name}_{link}"
            self._join(joint, "revolute", links[0], link, at, axis, driven, options)

    def slider(
        self,
        name: str,
        at: ArrayLike,
        guide: str,
        link: str,
        *,
        axis: ArrayLike,
        position: float = 0.0,
        driven: bool = False,
        limits: tuple[float, float] | None = None,
        damping: float = 0.0,
        friction: float = 0.0,
        compliance: float = 1.0,
    ) -> None:
        """A straight slide of `link` along `axis` of `guide`; the options are those of `pin`."""
        options = _options(position, limits, damping, friction, compliance)
        self._join(name, "prismatic", guide, link, at, axis, driven, options)

    def ball(self, name: str, at: ArrayLike, link1: str, link2: str) -> None:
        """A ball joint. Where the tree needs it, it becomes hinges `name`, `name_swing` and `name_spin`."""
        self._join(name, "spherical", link1, link2, at, Z, False, {})

    def weld(self, name: str, at: ArrayLike, link1: str, link2: str) -> None:
        """A rigid joint whose loads are logged."""
        self._join(name, "fixed", link1, link2, at, Z, False, {})

    def gear(self, follower: str, leader: str, ratio: float) -> None:
        """Joint `follower` moves `ratio` times as far as joint `leader`, from the pose drawn."""
        self._gears.append((follower, leader, float(ratio)))

    def mass(self, link: str, mass: float, at: ArrayLike, inertia: ArrayLike = ZERO) -> None:
        """Add a point mass, or a body with `inertia` ((3, 3) or its diagonal) about its centre."""
        self.body(link, Inertial.of(mass, at, inertia))

    def rod(self, link: str, mass: float, start: ArrayLike, end: ArrayLike, radius: float = 0.0) -> None:
        """Add a uniform round bar; slender at the default radius."""
        self.body(link, Inertial.rod(mass, start, end, radius))

    def body(self, link: str, inertial: Inertial) -> None:
        """Add mass properties given in the drawing's coordinates."""
        if fault := inertial.fault():
            raise InputError(f"A part of link '{link}': {fault}.")
        old = self._links.get(link, Link(link))
        self._links[link] = replace(old, inertial=old.inertial + inertial)

    def shape(self, link: str, *solids: Shape, collide: bool = False) -> None:
        """Add to a link's looks. With `collide`, the shapes make contacts on the step solver."""
        old = self._links.get(link, Link(link))
        self._links[link] = replace(old, shapes=old.shapes + solids, colliders=old.colliders + solids * collide)

    def orient(self, link: str, axes: ArrayLike) -> None:
        """Give a link's own frame these axes (columns of a (3, 3)) instead of the drawing's."""
        self._axes[link] = np.array(axes, float)

    def point(self, name: str, link: str, at: ArrayLike) -> None:
        """Log the motion of a point of a link."""
        self._points.append(Point(name, link, vec(at)))

    def build(self) -> Model:
        """The model. Each link's own frame has its origin at the joint that it hangs from."""
        joined = dict.fromkeys([self._frame, *(link for p in self._pairs for link in (p.link1, p.link2))])
        raise_all(
            f"No joint names link '{link}'. {suggest(link, joined)}"
            for link in [*self._links, *(point.link for point in self._points)]
            if link not in joined
        )
        tree, cut = self._span()
        frames = {self._frame: np.eye(4)}
        joints = []
        for pair in tree:
            frames[pair.link2] = transform(self._axes.get(pair.link2, np.eye(3)), pair.at)
            joints.append(_tree_joint(pair, frames[pair.link1], frames[pair.link2]))
        local = {name: inverse(frame) for name, frame in frames.items()}
        home = {joint.name: joint.home for joint in joints}
        model = Model(
            self._name,
            tuple(self._link(name, local[name]) for name in frames),
            tuple(joints),
            tuple(_loop_joint(pair, local) for pair in cut),
            tuple(Gear(f, lead, k, home.get(f, 0.0) - k * home.get(lead, 0.0)) for f, lead, k in self._gears),
            tuple(replace(point, xyz=vec(carry(local[point.link], point.xyz))) for point in self._points),
        )
        return with_compound_joints(
            sketched(model), {pair.name: pair.type for pair in tree if pair.type == "spherical"}
        )

    def _join(
        self, name: str, kind: Any, link1: str, link2: str, at: ArrayLike, axis: ArrayLike, driven: bool, options: Any
    ) -> None:
        if not (np.isfinite([*vec(at), *vec(axis), options.get("home", 0.0)]).all() and any(vec(axis))):
            raise InputError(f"Joint '{name}' needs a finite place and position, and an axis of some length.")
        in_tree = driven or any(options.get(key) for key in ("limits", "damping", "friction"))
        self._pairs.append(_Pair(name, kind, link1, link2, vec(at), vec(axis), in_tree, options))

    def _span(self) -> tuple[list[_Pair], list[_Pair]]:
        """Grow a shallow tree from the frame; returns its joints and those left to close loops."""
        geared = {name for gear in self._gears for name in gear[:2]}
        left = [replace(pair, in_tree=pair.in_tree or pair.name in geared) for pair in self._pairs]
        reserved = {pair.link2 for pair in left if pair.in_tree}
        depth, tree = {self._frame: 0}, []

        def cost(pair: _Pair) -> tuple[bool, ...] | tuple[int, ...]:
            # A joint met from its far side would swap who acts on whom in the log: avoid that.
            backwards = pair.link1 not in depth
            near, far = (pair.link2, pair.link1) if backwards else (pair.link1, pair.link2)
            return not pair.in_tree, far in reserved, pair.type == "spherical", backwards, depth[near]

        while frontier := [pair for pair in left if (pair.link1 in depth) != (pair.link2 in depth)]:
            pair = min(frontier, key=cost)
            left.remove(pair)
            if pair.link1 not in depth:
                pair = replace(pair, link1=pair.link2, link2=pair.link1, axis=vec(np.negative(pair.axis)))
            depth[pair.link2] = depth[pair.link1] + 1
            tree.append(pair)
        raise_all(
            f"Joint '{pair.name}' does not lead to the frame '{self._frame}'. Join one of its links to the rest."
            if pair.link1 not in depth
            else f"Joint '{pair.name}' lies on a loop whose joints are all driven, geared, limited or damped. "
            "Leave one of them plain, so that the loop can be cut there."
            for pair in left
            if pair.link1 not in depth or pair.in_tree
        )
        return tree, left

    def _link(self, name: str, local: Array) -> Link:
        link = self._links.get(name, Link(name))
        moved = (tuple(shape.moved(local) for shape in group) for group in (link.shapes, link.colliders))
        return Link(name, link.inertial.moved(local), *moved)


def _options(
    position: float, limits: tuple[float, float] | None, damping: float, friction: float, compliance: float
) -> dict[str, Any]:
    numbers = {"home": position, "damping": damping, "friction": friction, "compliance": compliance}
    return {key: float(value) for key, value in numbers.items()} | {"limits": limits and tuple(map(float, limits))}


def _tree_joint(pair: _Pair, parent: Array, child: Array) -> Joint:
    kind = "revolute" if pair.type == "spherical" else pair.type  # until it is made a chain of three
    joint = Joint(pair.name, kind, pair.link1, pair.link2, axis=vec(child[:3, :3].T @ pair.axis), **pair.options)
    return replace(joint, origin=Pose.of(inverse(parent) @ child @ joint.motion(-joint.home)))


def _loop_joint(pair: _Pair, local: dict[str, Array]) -> LoopJoint:
    frame1, frame2 = (Pose.of(local[link] @ transform(np.eye(3), pair.at)) for link in (pair.link1, pair.link2))
    return LoopJoint(pair.name, pair.type, pair.link1, pair.link2, frame1, frame2, pair.axis)
