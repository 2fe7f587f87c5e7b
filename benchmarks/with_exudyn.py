"""The cases in Exudyn's fast build, with planar bodies and the integrator that suits each best."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .cases import COASTED_TO, CRANK, DRIVEN_FOR, GRAVITY, MASSES, ROD, SPEED, TURNS, Entries, Solve, bearing_error

sys.exudynFast = True  # type: ignore[attr-defined]  # read when it is imported
import exudyn  # noqa: E402
from exudyn import itemInterface as items  # noqa: E402

OUTPUT = exudyn.OutputVariableType


class Plane:
    """Slender bars given by their two ends and those ends' velocities, as x + iy."""

    def __init__(self) -> None:
        self.container = exudyn.SystemContainer()
        self.system = self.container.AddSystem()
        self.ground = self.system.AddObject(items.ObjectGround())
        self.nodes: list[Any] = []

    def marker(self, body: Any, x: float) -> Any:
        return self.system.AddMarker(items.MarkerBodyPosition(bodyNumber=body, localPosition=[x, 0, 0]))

    def coordinate(self, node: Any, k: int) -> Any:
        return self.system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=k))

    def bar(self, mass: float, ends: tuple[complex, complex], rates: tuple[complex, complex]) -> list[Any]:
        """Returns markers at its ends."""
        span, middle, velocity = ends[1] - ends[0], sum(ends) / 2, sum(rates) / 2
        motion = [velocity.real, velocity.imag, ((rates[1] - rates[0]) / span).imag]
        node = items.NodeRigidBody2D(
            referenceCoordinates=[middle.real, middle.imag, np.angle(span)], initialVelocities=motion
        )
        self.nodes.append(node := self.system.AddNode(node))
        body = self.system.AddObject(
            items.ObjectRigidBody2D(mass=mass, inertia=mass * abs(span) ** 2 / 12, nodeNumber=node)
        )
        self.system.AddLoad(items.LoadCoordinate(markerNumber=self.coordinate(node, 1), load=-mass * GRAVITY))
        return [self.marker(body, side * abs(span) / 2) for side in (-1, 1)]

    def pin(self, *markers: Any) -> Any:
        return self.system.AddObject(items.ObjectJointRevolute2D(markerNumbers=list(markers)))

    def watch(self, kind: Any, number: Any, output: Any) -> Callable[[], np.ndarray]:
        sensor = self.system.AddSensor(kind("", number, False, outputVariableType=output, storeInternal=True))
        return lambda: self.system.GetSensorStoredData(sensor)

    def solver(
        self, duration: float, steps: int, error: Callable[[], float], radius: float = 1, reuse: bool = False
    ) -> Solve:
        """The trapezoidal rule; or for a spectral `radius` under 1, generalised alpha. It may `reuse` Jacobians."""
        settings = exudyn.SimulationSettings()
        settings.solution.file.write, settings.solution.sensors.writePeriod = False, duration / steps
        timing = settings.timeIntegration
        timing.endTime, timing.numberOfSteps = duration, steps
        timing.generalizedAlpha.spectralRadius, timing.newton.useModifiedNewton = radius, reuse
        method = getattr(exudyn.DynamicSolverType, "GeneralizedAlpha" if radius < 1 else "TrapezoidalIndex2")
        self.system.Assemble()

        def solve() -> Callable[[], float]:
            self.system.SolveDynamic(settings, solverType=method)
            return error

        return solve


def _slider_crank() -> tuple[Plane, Any]:
    plane, tip = Plane(), 1j * SPEED * CRANK
    crank, rod = plane.bar(MASSES[0], (0, CRANK), (0, tip)), plane.bar(MASSES[1], (CRANK, CRANK + ROD), (tip, 0))
    node = plane.system.AddNode(items.Node1D(referenceCoordinates=[CRANK + ROD]))
    main = plane.pin(plane.marker(plane.ground, 0), crank[0])
    plane.pin(crank[1], rod[0])
    plane.pin(rod[1], plane.marker(plane.system.AddObject(items.ObjectMass1D(mass=MASSES[2], nodeNumber=node)), 0))
    return plane, main


def _a(steps: int) -> Solve:
    plane = Plane()
    cranks = [plane.bar(1, (k, k + 1j), (0, 1)) for k in range(3)]
    for k, crank in enumerate(cranks):
        plane.pin(plane.marker(plane.ground, k), crank[0])
    for k in range(2):
        for crank, end in zip(cranks[k:], plane.bar(1, (k + 1j, k + 1 + 1j), (1, 1)), strict=False):
            plane.pin(crank[1], end)
    watched = [
        [plane.watch(items.SensorNode, node, what) for what in (OUTPUT.Position, OUTPUT.Coordinates_t)]
        for node in plane.nodes
    ]

    def error() -> float:
        energy = sum(GRAVITY * place()[:, 2] + rates()[:, 1:] ** 2 @ (1, 1, 1 / 12) / 2 for place, rates in watched)
        return float(abs(energy - 35.835).max())

    return plane.solver(10, steps, error, radius=0.95)


def _b(steps: int) -> Solve:
    plane, main = _slider_crank()
    ends = [plane.coordinate(plane.system.AddNode(items.NodePointGround()), 0), plane.coordinate(plane.nodes[0], 2)]
    plane.system.AddObject(items.ObjectConnectorCoordinate(markerNumbers=ends, offset=SPEED, velocityLevel=True))
    force = plane.watch(items.SensorObject, main, OUTPUT.Force)
    return plane.solver(DRIVEN_FOR, steps, lambda: bearing_error(force()[:, 0], -force()[:, 1:3] @ (1, 1j)), reuse=True)


def _c(steps: int) -> Solve:
    plane = _slider_crank()[0]
    return plane.solver(
        1, steps, lambda: abs(plane.system.GetNodeOutput(plane.nodes[0], OUTPUT.Coordinates)[2] - COASTED_TO)
    )


ENTRIES: Entries = {
    ("A", "Exudyn"): [partial(_a, steps) for steps in (2000, 5000, 10_000, 11_000)],
    ("B", "Exudyn"): [partial(_b, 360 * TURNS)],
    ("C", "Exudyn"): [partial(_c, steps) for steps in (10_000, 100_000, 620_000)],
}
