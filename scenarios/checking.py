"""Look a model or a scenario over without running it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..plugin.errors import MotionError, listed
from ..plugin.survey import Survey, start_of, survey
from ..urdf.errors import InputError
from ..urdf.model import Model
from .reading import Reading
from .scenario import read_scenario
from .source import Source, load

NEAR_SINGULAR = 0.02  # a margin under which forces are some fifty times the loads


@dataclass
class Checkup:
    """`faults` keep a model from running, and `warnings` are worth a look. `mobility` is None if it does not
    assemble.
    """

    facts: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    mobility: int | None = None


def check(scenario: str | Path | Mapping[str, Any] | Source, set: Mapping[str, Any] | None = None) -> Checkup:
    """Check a URDF or a scenario. Only input that gives no model at all raises InputError."""
    reading, result, problem = Reading(load(scenario).overridden(set or {})), Checkup(), None
    try:
        problem = read_scenario(reading).problem
    except InputError as error:
        if not reading.model:
            raise
        result.faults += error.faults
    model = reading.model
    assert model
    loops = ", ".join(f"{loop.name} ({loop.type})" for loop in model.loops[:8]) + ", ..." * (len(model.loops) > 8)
    result.facts = {
        "Model": f"{model.name}, on the root link '{model.root}'",
        "Links": f"{len(model.links)}, of {sum(link.inertial.mass for link in model.links):.6g} kg in all",
        "Joints": f"{len(model.moving)} moving, {len(model.joints) - len(model.moving)} fixed",
        "Loops": f"{len(model.loops)}: {loops}" if loops else "0. If it should have some, see docs/models.md",
        "Gears": str(len(model.gears)),
    }
    result.warnings += [*model.notes, *_suspicious(model)]
    try:
        if model.moving:
            _describe(result, survey(model))
        if problem and (problem.drives or problem.start):
            margin, warnings = start_of(problem)
            result.facts["Drives"] = (
                f"{len(problem.drives)}; margin from a dead point at the start {min(margin, 1):.2g}"
            )
            result.warnings += [warning for warning in warnings if warning not in model.notes]
    except MotionError as error:
        result.facts.setdefault("Assembles", "no")
        result.faults.append(error.args[0][0].upper() + error.args[0][1:])
    return result


def _describe(result: Checkup, found: Survey) -> None:
    result.mobility, facts = found.mobility, result.facts
    facts["Assembles"] = "yes" + f", though stored open by {found.opening:.3g} m" * (
        found.opening > 1e-9 * found.size + found.misfit
    )
    facts["Mobility"] = str(found.mobility) + f" away from the stored pose, and {found.mobility_here} in it" * (
        found.mobility_here > found.mobility
    )
    facts["Redundant constraints"] = f"{found.redundant} of {found.equations}"
    if math.isfinite(found.margin):
        facts["Margin from a singular pose"] = f"{found.margin * (found.margin > 1e-6):.2g}"
    if found.margin < NEAR_SINGULAR:
        result.warnings.append(
            "The stored pose is singular, or nearly: more than one motion leads from it. Give a start position away "
            "from it, and one for a second joint to pick the branch."
        )
    if found.misfit > 1e-9 * found.size:
        result.warnings.append(f"The loops close only to {found.misfit:.2g} m. Give the dimensions more digits.")
    if not found.mobility:
        result.warnings.append(
            "It is a structure, and cannot move. If it should, see that its hinge axes are parallel to four digits."
        )


def _suspicious(model: Model) -> Iterator[str]:
    """Values that are possible, and more likely a slip of units."""
    frames = model.frames()
    moved = [link for link in model.links if link.name != model.root]
    places = [
        frames[joint.child] @ (*at, 1)
        for joint in model.joints
        for at in ((0, 0, 0), model.link(joint.child).inertial.centre)
    ]
    size = float(np.ptp(places, axis=0).max()) if places else 0.0
    if size > 50 or 0 < size < 1e-3:
        yield (
            f"The scale is suspicious: it is {size:.4g} m across. URDF lengths are in metres; "
            "rescale it if they are in mm."
        )
    if not any(link.inertial.mass or np.any(link.inertial.tensor) for link in moved):
        yield (
            "No moving link has mass, so only a fully driven run is possible. "
            "Give masses in the URDF or as [link.NAME]."
        )
    if names := [link.name for link in moved if link.inertial.mass > 1e6]:
        yield f"The mass of {listed(names)} is over 1000 tonnes. URDF masses are in kilograms, not grams."
    if names := [
        k.name
        for k in moved
        if size and k.inertial.mass > 1e-6 and np.trace(k.inertial.tensor) > 200 * k.inertial.mass * size**2
    ]:
        yield f"The inertia of {listed(names)} is that of a body far larger than the mechanism. It should be in kg·m²."
    if names := [joint.name for joint in model.joints if max(map(abs, joint.origin.rpy)) > 2 * math.pi + 0.01]:
        yield f"The rpy of {listed(names)} is more than a turn. URDF angles are in radians, not degrees."
    for link in model.links:
        for shape in (shape for shape in link.shapes + link.colliders if shape.file):
            from ..urdf.meshes import triangles

            try:
                if size and (across := triangles(shape).extents.max()) > 100 * size:
                    yield f"The mesh of '{link.name}' is {across:.4g} m across. If it is in mm, give it scale 0.001."
            except InputError as error:
                yield f"{error} Link '{link.name}' goes without it."
