"""How other tools write loops, read as loop joints and gears of a tree that is already known."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from .compound import with_compound_joints
from .elements import attribute, child, joint_type, number, pose, split_numbers, vector
from .errors import InputError, suggest
from .frames import ZERO, Pose, Z, carry, inverse, transform, triad, vec
from .model import LARGEST, Gear, LoopJoint, Model
from .text import read_text

LOOP_TYPES = ("revolute", "prismatic", "spherical", "fixed")
MAX_YAML_BYTES = 2**20
_ONSHAPE = re.compile(r"(closing(?:_.*)?)_([12])", re.IGNORECASE)
_UNREAD = re.compile(r"^(drake:(linear_bushing_rpy|\w+_constraint)|equality|constraint) |DetachableJoint")
_JOINING = re.compile("loop|joint|constraint|closure", re.IGNORECASE)
_END = re.compile("parent|child|link|body|cessor", re.IGNORECASE)


def loop_joint(element: Element) -> LoopJoint:
    """Ours, which is that of early Drake."""
    one, two = child(element, "link1"), child(element, "link2")
    for end in (one, two):
        if end.find("origin") is not None and {"xyz", "rpy"} & set(end.attrib):
            raise InputError(f"<{end.tag}> has both an <origin> and its own xyz or rpy. Keep one.")
    frames = [pose(next(end.iter("origin"), end)) for end in (one, two)]
    return LoopJoint(
        *_name_and_type(element), attribute(one, "link"), attribute(two, "link"), frames[0], frames[1], _axis(element)
    )


def urdf_plus_loop(element: Element) -> LoopJoint:
    """URDF+: <loop> with a predecessor and a successor."""
    one, two = child(element, "predecessor"), child(element, "successor")
    frames = pose(one.find("origin")), pose(two.find("origin"))
    return LoopJoint(
        *_name_and_type(element), attribute(one, "link"), attribute(two, "link"), frames[0], frames[1], _axis(element)
    )


def urdf_plus_coupling(tree: Model, element: Element) -> Gear:
    """URDF+: from where the two branch, the successor's joints together move `ratio` times the predecessor's."""
    one, two = (tree.lineage(attribute(child(element, end), "link")) for end in ("predecessor", "successor"))
    ratio = number(child(element, "ratio"), "value")
    terms = [(joint, ratio) for joint in one if joint not in two] + [(joint, -1.0) for joint in two if joint not in one]
    terms = [(joint, factor) for joint, factor in terms if joint.type != "fixed"]
    if len(terms) < 2 or terms[-1][0] not in two or terms[0][0] not in one:
        raise InputError("Its two links must each have a moving joint of their own. Name other links.")
    (leader, _), *others, (follower, _) = terms
    return Gear(follower.name, leader.name, ratio, 0.0, tuple((joint.name, factor) for joint, factor in others))


def drake_ball(element: Element, count: int) -> LoopJoint:
    """Drake: <drake:ball_constraint>, the `count`th in its file."""
    links = [attribute(child(element, f"drake:ball_constraint_body_{end}"), "name") for end in "AB"]
    points = [Pose(vector(child(element, f"drake:ball_constraint_p_{end}"), "value", None)) for end in ("AP", "BQ")]
    return LoopJoint(
        element.get("name", f"ball_constraint{count}"), "spherical", links[0], links[1], points[0], points[1]
    )


def gazebo_joint(tree: Model, element: Element) -> LoopJoint:
    """Gazebo: an SDF <joint>, posed in its child's frame, and closed when all joints are at zero."""
    zero = tree.frames(dict.fromkeys((joint.name for joint in tree.joints), 0.0))
    zero = (
        {joint.name: zero[joint.child] for joint in tree.joints} | {"world": np.eye(4), "__model__": np.eye(4)} | zero
    )

    def frame(name: str) -> Any:
        if name not in zero:
            raise InputError(f"It names '{name}', which is no link. {suggest(name, zero)}")
        return zero[name]

    names = [
        (found.text or found.get("link", "")).strip() for found in (child(element, "parent"), child(element, "child"))
    ]
    links = [tree.root if name == "world" and all(link.name != name for link in tree.links) else name for name in names]
    placed = element.find("pose")
    options = {} if placed is None else placed.attrib
    values = split_numbers((placed is not None and (placed.text or "").strip()) or "0 0 0 0 0 0", 6, "<pose>")
    if max(map(abs, values)) >= LARGEST:
        raise InputError("Its <pose> is not finite. Give SI values.")
    rpy = np.radians(values[3:]) if options.get("degrees") in ("true", "1") else values[3:]
    joint = (
        frame(options.get("relative_to") or options.get("frame") or names[1]) @ Pose(vec(values[:3]), vec(rpy)).matrix
    )
    axis, xyz = np.array(Z), element.find("axis/xyz")
    if xyz is not None:
        axis = np.clip(split_numbers(xyz.text or "", 3, "<axis><xyz>"), -LARGEST, LARGEST)
        in_model = element.findtext("axis/use_parent_model_frame", "").strip().lower() in ("true", "1")
        if given_in := xyz.get("expressed_in") or ("__model__" if in_model else None):
            axis = joint[:3, :3].T @ frame(given_in)[:3, :3] @ axis
    one, two = (Pose.of(inverse(frame(name)) @ joint) for name in names)
    return LoopJoint(*_name_and_type(element), links[0], links[1], one, two, vec(axis))


def onshape_loops(tree: Model) -> Iterator[LoopJoint]:
    """onshape-to-robot: dummy links closing_X_1 and closing_X_2, and for a hinge two more along its axis."""
    frames = tree.frames()
    for name in dict.fromkeys(match[1] for link in frames if (match := _ONSHAPE.fullmatch(link))):
        ends = [f"{name}_1", f"{name}_2"]
        if not all(end in frames for end in ends):
            raise InputError(
                f"Only one of the links '{ends[0]}' and '{ends[1]}' is there. Export both ends of the loop."
            )
        if not all(f"{end}_z" in frames for end in ends):
            yield LoopJoint(name, "spherical", ends[0], ends[1])
            continue
        axes = [carry(inverse(frames[end]), frames[f"{end}_z"][:3, 3]) for end in ends]
        if not all(axis.any() for axis in axes):
            raise InputError(f"The '_z' links of '{name}' lie on its ends, so they show no axis. Move them along it.")
        one, two = (Pose.of(transform(triad(axis), ZERO)) for axis in axes)
        yield LoopJoint(name, "revolute", ends[0], ends[1], one, two)


def gepetto_file(urdf: Path) -> Path | None:
    """The YAML file of loops that lies beside a URDF, if one does."""
    beside = (urdf.with_name(stem + suffix) for stem in (urdf.stem, "robot") for suffix in (".yaml", ".yml"))
    return next((path for path in beside if path.is_file() and "closed_loop" in read_text(path)), None)


def with_gepetto(tree: Model, path: Path) -> Model:
    """Gepetto: pairs of frames that meet in a point (3d) or are welded (6d), and joints of other types."""
    import yaml

    text = read_text(path)
    try:
        if len(text) > MAX_YAML_BYTES or any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
            raise ValueError("it is over 1 MiB, or has aliases")
        keys = yaml.safe_load(text)
        pairs = [(str(one), str(two)) for one, two in keys["closed_loop"] or ()]
        kinds = [{"3d": "spherical", "6d": "fixed"}[kind.lower()] for kind in keys.get("type") or ["6d"] * len(pairs)]
        changes = dict(
            zip(map(str, keys.get("joint_name") or ()), map(str.upper, keys.get("joint_type") or ()), strict=True)
        )
        closures: list[Any] = list(zip(pairs, kinds, strict=True))
    except (yaml.YAMLError, ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} cannot be read as a list of loops ({' '.join(str(error).split())[:200]}). It needs closed_loop, a "
            "list of pairs of names, and type, a list of as many 3d or 6d."
        ) from None
    loops, closed = [], [{loop.link1, loop.link2} for loop in tree.loops]
    names = {link.name for link in tree.links} | {joint.name for joint in tree.joints}
    if closed and all(names.isdisjoint(pair) for pair in pairs):
        return tree  # it lists another model's loops
    for pair, kind in closures:
        try:
            (link1, frame1), (link2, frame2) = (tree.frame_of(name) for name in pair)
        except InputError as error:
            raise InputError(
                f"{path} lists the loops of this URDF. {error} If it is another's, move it away."
            ) from None
        if {link1, link2} not in closed and all(loop.name != "-".join(pair) for loop in tree.loops):
            loops.append(LoopJoint("-".join(pair), kind, link1, link2, frame1, frame2))
    if closed and not loops:  # as in a file that we wrote, which has the changed joints too
        return tree
    for name, kind in changes.items():
        if name not in (known := [joint.name for joint in tree.joints]):
            raise InputError(f"{path.name} names the joint '{name}', which does not exist. {suggest(name, known)}")
        if not re.fullmatch("SPHERICAL|FIXED|UJOINT_[XYZ]{2}", kind):
            raise InputError(f"{path.name} has the joint type '{kind}'. Use SPHERICAL, FIXED or one like UJOINT_XY.")
    joints = tuple(
        replace(joint, type="fixed") if changes.get(joint.name) == "FIXED" else joint for joint in tree.joints
    )
    compound = {name: kind.lower().removeprefix("ujoint_") for name, kind in changes.items() if kind != "FIXED"}
    return with_compound_joints(replace(tree, joints=joints, loops=(*tree.loops, *loops)), compound)


def unread(robot: Element, model: Model) -> Iterator[str]:
    """The elements that join links in some way that is not read."""
    links = {link.name for link in model.links} | {"world"}
    read = ("joint", "drake:joint", "loop_joint", "loop", "drake:ball_constraint", "gazebo")
    others = [element for element in robot if element.tag not in read]
    for element in others + [element for element in robot.findall("gazebo/*") if element.tag != "joint"]:
        words = " ".join(f"{part.tag} {part.get('name')} {part.get('filename')}" for part in element.iter())
        ends = {
            value.strip()
            for part in element.iter()
            for key, value in (("", part.text or ""), *part.attrib.items())
            if _END.search(f"{part.tag} {key}")
        }
        if _UNREAD.search(words) or (_JOINING.search(words) and len(ends & links) > 1):
            yield f"<{element.tag}> joins links in a way that cannot be read"


def left_open(robot: Element, model: Model) -> Iterator[str]:
    """Signs of a loop that has not been read."""
    remedy = "Close it with a <loop_joint> instead, or with a [loop.NAME] table in a scenario."
    yield from (f"{sign}, so its loop would stay open. {remedy}" for sign in unread(robot, model))
    marked = [link.name for link in model.links if re.match("closed_?loop|fermeture", link.name, re.IGNORECASE)]
    if len(marked) > 1 and not model.loops:
        yield (
            f"Links such as '{marked[0]}' mark a loop, and no robot.yaml beside the URDF closes it. Put it there. "
            f"{remedy}"
        )


def _name_and_type(element: Element) -> tuple[str, Any]:
    return attribute(element, "name"), joint_type(attribute(element, "type"), LOOP_TYPES)


def _axis(element: Element) -> Any:
    return vector(element.find("axis"), "xyz", "1 0 0")
