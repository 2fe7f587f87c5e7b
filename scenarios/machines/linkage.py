"""Four-bars and slider-cranks: how they move, how near they come to jamming, and what they shake."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo

from ...urdf.frames import Array
from ...urdf.generators.four_bar import FourBar
from ...urdf.generators.slider_crank import SliderCrank
from ..findings import Chart, Figure, Findings, Line
from ..signals import abscissa, greatest, least, limited, ratio, zeros
from ..tables import Pairs, read_pairs
from . import Analysis

if TYPE_CHECKING:
    from ..runner import Run

POOR_TRANSMISSION = np.radians(30)  # the usual advice is 40° or more; under 30° friction starts to jam it


def grashof_class(lengths: dict[str, float]) -> str:
    """The kind of four-bar that these lengths make."""
    shortest, *_, longest = sorted(lengths, key=lambda link: lengths[link])
    excess = 2 * (lengths[shortest] + lengths[longest]) / sum(lengths.values()) - 1
    if abs(excess) < 1e-9:
        return "change-point"
    kinds = {"crank": "crank-rocker", "ground": "drag link", "coupler": "double-rocker", "rocker": "rocker-crank"}
    return "triple-rocker (not Grashof)" if excess > 0 else kinds[shortest]


def _points(table: Any, info: ValidationInfo) -> Pairs:
    return read_pairs(table, (info.context or {})["folder"], ("length", "length"))


class FourBarAnalysis(Analysis):
    """The linkage's figures, with the rocker as its output. `path` is a closed curve for its first coupler point to
    follow.
    """

    path: Annotated[Pairs, BeforeValidator(_points), Field(min_length=3, max_length=5000)] | None = None

    def findings(self, run: "Run") -> Findings:
        machine, log = run.scenario.machine, run.log
        assert isinstance(machine, FourBar)
        coupler = np.arctan2(log["C.y"] - log["B.y"], log["C.x"] - log["B.x"])
        rocker = log["rocker.position"]
        found = Findings({"grashof_class": Figure("Grashof class", grashof_class(machine.lengths))})
        # The paper's axes have the ground link along y.
        gamma, psi = (angle - machine.ground_angle + np.pi / 2 for angle in (coupler, rocker))
        size = machine.coupler_length * machine.rocker_length
        stability = {
            "parallel": size * abs(np.sin(gamma) * np.cos(psi)),
            "crossed": size * abs(np.cos(gamma) * np.sin(psi)),
        }
        _common(run, found, "rocker", abs(np.angle(np.exp(1j * (rocker - coupler)))), stability, "m²")
        if self.path:
            _following(run, found, next(iter(machine.coupler_points), "C"), np.array(self.path) @ (1, 1j))
        return found


class SliderCrankAnalysis(Analysis):
    """The linkage's figures, with the slider as its output."""

    def findings(self, run: "Run") -> Findings:
        machine, log = run.scenario.machine, run.log
        assert isinstance(machine, SliderCrank)
        rise = machine.offset - machine.crank_length * np.sin(log["crank.position"])
        rod = np.arctan2(rise, log["slider.position"] - machine.crank_length * np.cos(log["crank.position"]))
        turns = machine.rod_length >= machine.crank_length + abs(machine.offset)
        found = Findings({"grashof_class": Figure("Grashof class", "full crank" if turns else "rocking crank")})
        _common(run, found, "slider", np.pi / 2 + rod, {"slider": machine.rod_length * abs(np.cos(rod))}, "m")
        return found


def _common(
    run: "Run", found: Findings, output: str, transmission: Array, stability: dict[str, Array], unit: str
) -> None:
    log, (x, x_label), figures = run.log, abscissa(run), found.figures
    crank, place, slides = log["crank.position"], log[f"{output}.position"], output == "slider"
    whole_turn = np.ptp(crank) > 2 * np.pi * (1 - 1e-9)
    low, high = max(least(transmission), 0), min(greatest(transmission), np.pi)
    figures["transmission_min"] = Figure("Transmission angle, least", low, "rad")
    figures["transmission_max"] = Figure("Transmission angle, greatest", high, "rad")
    figures["transmission_worst"] = Figure("Nearest approach to jamming", worst := min(low, np.pi - high), "rad")
    if worst < POOR_TRANSMISSION:
        at = np.degrees(crank[np.sin(transmission).argmin()])
        found.warnings.append(
            f"The transmission angle is only {np.degrees(worst):.3g}° from flat, at crank angle {at:.4g}°: "
            "it may jam there."
        )
    if slides or np.ptp(place) < 2 * np.pi * (1 - 1e-6):
        label = ("Slider stroke" if slides else "Rocker swing") + ("" if whole_turn else " in this run")
        figures["swing"] = Figure(label, greatest(place) - least(place), "m" if slides else "rad")
    rate = ratio(log[f"{output}.velocity"], log["crank.velocity"])
    if (moving := np.isfinite(rate)).sum() > 1 and np.nanmax(abs(rate)) > 0:
        dead = np.unique(np.degrees(zeros(crank[moving], rate[moving])).round(2) % 360)
        dead = dead[np.diff(dead, prepend=-1) > 0.1]  # each turn finds the same ones again
        shown = ", ".join(f"{angle:.2f}°" for angle in dead) or "none"
        figures["dead_points"] = Figure(f"Crank angles at which the {output} reverses", shown)
        if whole_turn and len(dead) == 2:
            out = dead[1] - dead[0]
            figures["time_ratio"] = Figure(
                "Time ratio, slow stroke to quick", max(out, 360 - out) / min(out, 360 - out)
            )
        advantage = 1 / np.maximum(abs(rate), 1e-300)
        lowest = np.nanmin(advantage)
        figures["advantage_min"] = Figure("Mechanical advantage, least", lowest, "1/m" if slides else "")
        found.series["mechanical_advantage"] = advantage
        label = "slider force / crank torque (1/m)" if slides else "rocker torque / crank torque"
        note = "It grows without bound at the dead points." if len(dead) else ""
        found.charts.append(
            Chart("Mechanical advantage", x_label, label, [Line("", x, limited(advantage, 10 * lowest))], note=note)
        )
    weight = sum(link.inertial.mass for link in run.model.links) * np.array(run.scenario.problem.gravity)
    shaking = log.vector("frame", "f") - weight
    figures["torque_peak"] = Figure("Drive torque, peak", abs(log["crank.effort"]).max(), "N*m")
    figures["shaking_peak"] = Figure("Shaking force, peak, weight left out", np.linalg.norm(shaking, axis=1).max(), "N")
    for point in run.model.points:
        if point.name not in ("B", "C"):
            for kind, what, per in (("v", "speed", "m/s"), ("a", "acceleration", "m/s^2")):
                peak = np.linalg.norm(log.vector(point.name, kind), axis=1).max()
                figures[f"{point.name}_{what}_peak"] = Figure(f"Peak {what} of {point.name}", peak, per)
    found.series |= {"transmission_angle": transmission} | {
        f"stability_{key}": value for key, value in stability.items()
    }
    found.charts.insert(
        0,
        Chart(
            "Transmission angle",
            x_label,
            "angle (deg)",
            [Line("", x, np.degrees(transmission))],
            note="90° is best; at 0° and 180° the linkage jams.",
        ),
    )
    if np.ptp(shaking, axis=0).max() > 1e-6:
        found.charts.append(Chart("Shaking force on the frame", "fx (N)", "fy (N)", [Line("", *shaking.T[:2])], "path"))
    lines = [Line(f"{key} feedback" * (len(stability) > 1), x, values) for key, values in stability.items()]
    note = "The 1969 paper's measure. Where it is zero, that feedback cannot hold the closure equations."
    found.charts.append(Chart("Stability of a feedback solver", x_label, f"measure ({unit})", lines, note=note))


def _following(run: "Run", found: Findings, point: str, wanted: Array) -> None:
    """How far the point's path and the wanted one lie from each other, whatever their timing."""
    traced, size = run.log[f"{point}.x"] + 1j * run.log[f"{point}.y"], abs(wanted[:, None] - wanted).max() or 1
    traced = traced[:: -(-len(traced) // 1000)]

    def distances(points: Array, line: Array) -> Array:
        sides, arms = np.diff(line), points[:, None] - line[:-1]
        along = np.clip((arms * sides.conj()).real / (abs(sides) ** 2 + 1e-300), 0, 1)
        return np.asarray(abs(arms - along * sides).min(1))

    gaps = np.concatenate([distances(wanted, traced), distances(traced, np.append(wanted, wanted[0]))]) / size
    found.figures["path_error"] = Figure(
        f"Worst gap between {point}'s path and the wanted one, over its size", gaps.max()
    )
    found.figures["path_rms"] = Figure("The same as a root mean square", np.sqrt((gaps**2).mean()))
    lines = [Line(point, traced.real, traced.imag), Line("wanted", wanted.real, wanted.imag, "dots")]
    found.charts.insert(0, Chart("Coupler curve", "x (m)", "y (m)", lines, "path"))
