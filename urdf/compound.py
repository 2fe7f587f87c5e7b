"""Joints of several freedoms, which a URDF tree lacks, as chains of simple ones with massless links between."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .frames import IDENTITY, Z, triad, vec
from .model import Joint, Link, Model


def with_compound_joints(model: Model, kinds: Mapping[str, str]) -> Model:
    """Replace the named joints. A kind is "spherical", "planar", or the two axes of a universal joint, as "xy".

    The first joint of each chain keeps the name, and carries the whole reaction.
    """
    if not kinds:
        return model
    links, joints = list(model.links), []
    for joint in model.joints:
        if joint.name not in kinds:
            joints.append(joint)
            continue
        parts = _parts(model, joint, kinds[joint.name])
        between = [f"{joint.name}{suffix}_link" for suffix, _, _ in parts[1:]]
        links += map(Link, between)
        chain = [joint.parent, *between, joint.child]
        for k, (suffix, kind, axis) in enumerate(parts):
            origin = IDENTITY if k else joint.origin
            joints.append(
                Joint(joint.name + suffix, kind, chain[k], chain[k + 1], origin, vec(axis), damping=joint.damping)
            )
    return replace(model, links=tuple(links), joints=tuple(joints))


def _parts(model: Model, joint: Joint, kind: str) -> list[tuple[str, Any, Any]]:
    if kind == "planar":
        across, along, normal = triad(joint.axis).T
        return [("", "prismatic", across), ("_slide", "prismatic", along), ("_spin", "revolute", normal)]
    if kind != "spherical":
        return [
            (suffix, "revolute", np.eye(3)["xyz".index(axis)])
            for suffix, axis in zip(("", "_swing"), kind, strict=True)
        ]
    # The last hinge points along the link, so the three lock only if that swings a quarter turn.
    ends = [other.origin.xyz for other in model.joints if other.parent == joint.child]
    ends += [
        f.xyz for j in model.loops for link, f in ((j.link1, j.frame1), (j.link2, j.frame2)) if link == joint.child
    ]
    far = max([*ends, model.link(joint.child).inertial.centre], key=lambda end: float(np.dot(end, end)))
    return [
        (suffix, "revolute", axis)
        for suffix, axis in zip(("", "_swing", "_spin"), triad(far if any(far) else Z).T, strict=True)
    ]
