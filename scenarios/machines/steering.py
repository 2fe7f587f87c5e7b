"""Steering: how near the wheels come to Ackermann's angles, and what the linkage carries."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from ...plugin.assembly import joint_range
from ...plugin.loads import Effort, Load
from ...urdf.frames import Array
from ...urdf.generators.steering import SIDES, Rack, Trapezoid
from ...urdf.parameters import quantity
from ..findings import Chart, Figure, Findings, Line, Table
from ..signals import limited, ratio
from . import Analysis

if TYPE_CHECKING:
    from ..runner import Run

STRAIGHT = np.radians(0.5)  # nearer to straight than this, ratios of angles are left out


class SteeringAnalysis(Analysis):
    """`kingpin_torque` acts on each knuckle against a turn to the left."""

    kingpin_torque: Annotated[float, quantity("torque")] = 0.0

    def loads(self, machine: Any) -> dict[str, Load]:
        efforts = {f"kingpin.{side}": Effort(f"{side}_knuckle", -self.kingpin_torque) for side in SIDES}
        return dict(efforts) if self.kingpin_torque else {}

    def findings(self, run: "Run") -> Findings:
        machine, found = run.scenario.machine, Findings()
        assert isinstance(machine, Rack | Trapezoid)
        steer, label = _ackermann(run, found, machine.track, machine.wheelbase)
        _linkage(run, found, isinstance(machine, Rack), steer, label)
        return found


def _ackermann(run: "Run", found: Findings, track: float, wheelbase: float) -> tuple[Array, str]:
    """Add the wheels' geometry. Returns the outer wheel's signed angle in degrees, and its label."""
    left, right = run.log["left_knuckle.position"], run.log["right_knuckle.position"]
    way = np.where(left + right < 0, -1.0, 1.0)
    inner, outer = np.where(way > 0, left, -right), np.where(way > 0, right, -left)
    ideal_outer = np.arctan2(wheelbase * np.sin(inner), wheelbase * np.cos(inner) + track * np.sin(inner))
    ideal_inner = np.arctan2(wheelbase * np.sin(outer), wheelbase * np.cos(outer) - track * np.sin(outer))
    turned = np.where(outer > STRAIGHT, 1.0, np.nan)
    error, percent = ideal_outer - outer, 100 * (inner - outer) / ((ideal_inner - outer) * turned)
    # The front wheels' axes cross here; by Ackermann's rule, on the line of the rear axle.
    reach = track * np.sin(outer) * ratio(turned, np.sin(inner - outer))
    centre_x, centre_y = -reach * np.sin(inner), way * (track / 2 + reach * np.cos(inner))
    radius = wheelbase * (1 / np.tan(inner * turned) + 1 / np.tan(outer * turned)) / 2
    found.series |= {"inner": inner, "outer": outer, "ideal_inner": ideal_inner, "ideal_outer": ideal_outer}
    found.series |= {"ackermann_error": error, "ackermann_percent": percent, "turning_radius": radius}
    found.series |= {"centre_x": centre_x, "centre_y": centre_y}
    k = int(outer.argmax())
    found.figures |= {
        "outer_max": Figure("Outer wheel, greatest angle", outer[k], "rad"),
        "inner_max": Figure("Inner wheel there", inner[k], "rad"),
        "ackermann_error_max": Figure("Worst Ackermann error", abs(error).max(), "rad"),
        "ackermann_percent": Figure("Ackermann at the greatest angle", percent[k], "%"),
        "turning_radius": Figure("Least turning radius, at the rear axle's middle", radius[k], "m"),
    }
    steer, label = np.degrees(way * outer), "outer wheel angle, left turn positive (deg)"
    order = np.argsort(outer)
    marks = np.arange(5, np.degrees(outer[k]) + 1e-6, 5)
    columns = [*np.degrees([inner, ideal_inner, ideal_outer, error]), percent, radius]
    rows = np.transpose([marks, *(np.interp(marks, np.degrees(outer[order]), column[order]) for column in columns)])
    header = ["Outer (deg)", "Inner", "Ideal inner", "Ideal outer", "Error", "Ackermann (%)", "Radius (m)"]
    note = "Each ideal angle is for the other wheel's real one. The error is the ideal outer angle less the real."
    if len(marks):
        found.tables.append(Table("Wheel angles", header, rows.round(3).tolist(), note))
    wheels = [
        Line("inner", steer, np.degrees(way * inner)),
        Line("ideal inner", steer, np.degrees(way * ideal_inner), "dashed"),
    ]
    near = np.where(np.hypot(centre_x, centre_y) < 4 * max(wheelbase, np.nan_to_num(radius[k]) / 2), 1.0, np.nan)
    centres = [
        Line("where the front wheels' axes cross", -centre_y * near, centre_x * near),
        Line(
            "rear axle",
            np.array([-4, 4]) * wheelbase * np.array([way.max() > 0, way.min() < 0]) + [-track, track],
            [-wheelbase] * 2,
            "dashed",
        ),
        Line("kingpins", [-track / 2, track / 2], [0, 0], "marked"),
    ]
    found.charts += [
        Chart("Ackermann error", label, "ideal outer − outer (deg)", [Line("", steer, np.degrees(error))], floor=1e-9),
        Chart("Wheel angles", label, "inner wheel angle (deg)", wheels),
        Chart(
            "Ackermann percentage",
            label,
            "toe-out over the ideal (%)",
            [Line("", steer, limited(percent, 1000))],
            floor=1e-3,
        ),
        Chart("Instantaneous centre, seen from above", "to the right (m)", "forward (m)", centres, "path"),
        Chart("Turning radius", label, "radius (m)", [Line("", steer, limited(radius, 10 * wheelbase))]),
    ] * bool(outer[k] > STRAIGHT)
    return steer, label


def _linkage(run: "Run", found: Findings, rack: bool, steer: Array, label: str) -> None:
    """Add the steering ratio, the margin to lock and the forces."""
    log, figures = run.log, found.figures
    rods = {f"{side} tie rod": (f"{side}_rack_end", f"{side}_arm", f"{side}_ball") for side in SIDES}
    forces, angles = [], []
    for name, (start, end, joint) in (rods if rack else {"tie rod": ("left_arm", "right_arm", "right_ball")}).items():
        along = log.vector(end) - log.vector(start)
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        forces.append(Line(name, steer, tension := -(log.vector(joint, "f") * along).sum(1)))
        found.series[f"{name.replace(' ', '_')}_tension"] = tension
        for point in (name for name in (start, end) if name.endswith("_arm")):
            arm = log.vector(point) - run.model.joint(point.replace("_arm", "_knuckle")).origin.xyz
            angles.append(np.arcsin(np.minimum(abs(np.cross(along, arm)[:, 2]) / np.linalg.norm(arm, axis=1), 1)))
    rates = log["left_knuckle.velocity"], log["right_knuckle.velocity"]
    gearing = ratio(2 * log["pinion.velocity"], rates[0] + rates[1]) if rack else ratio(*rates)
    meaning = "pinion / mean wheel angle" if rack else "left / right wheel angle"
    found.series["steering_ratio"] = gearing
    if np.isfinite(gearing).any():
        k = int(np.where(np.isfinite(gearing), abs(steer), np.inf).argmin())
        figures["steering_ratio"] = Figure("Steering ratio nearest to straight", gearing[k])
        found.charts.append(
            Chart(
                "Steering ratio", label, f"rate of {meaning}", [Line("", steer, limited(gearing, 10 * abs(gearing[k])))]
            )
        )
    figures["transmission_worst"] = Figure("Least angle between a tie rod and its arm", np.min(angles), "rad")
    driven = next(iter(run.scenario.problem.drives), "pinion" if rack else "right_knuckle")
    if ends := joint_range(run.model, driven):
        used, unit = log[f"{driven}.position"], log.units[f"{driven}.position"]
        margin, lock = min((used.min() - ends[0], ends[0]), (ends[1] - used.max(), ends[1]), key=lambda pair: pair[0])
        figures["lock"] = Figure(f"The linkage locks with {driven} at", lock, unit)
        figures["lock_margin"] = Figure("Margin to that lock", margin, unit)
    figures["tie_rod_force_peak"] = Figure("Tie-rod force, peak", max(np.abs(line.y).max() for line in forces), "N")
    if rack:
        forces.append(Line("on the rack, to the left", steer, log["rack.fy"]))
        figures["rack_force_peak"] = Figure("Rack force, peak", abs(log["rack.fy"]).max(), "N")
    if rack and driven == "pinion":
        figures["pinion_torque_peak"] = Figure("Pinion torque, peak", abs(log["pinion.effort"]).max(), "N*m")
    if np.ptp(steer) > 0:
        found.charts.append(Chart("Forces in the linkage", label, "force, tension positive (N)", forces, floor=1e-9))
