"""Contact and friction, which only the step solver has."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..bench import Bench, Case, Tolerance

WORK = Tolerance(2e-2, "PyBullet's contacts are solved to first order in the step, and let bodies sink a little.")


def _box(bench: Bench) -> None:
    run = bench.run("box-pusher")
    log, box = run.log, run.scenario.problem.obstacles["box"]
    energy = log["energy.kinetic"] + log["energy.potential"] + box.mass / 2 * (log.vector("box", "v") ** 2).sum(1)
    needed = energy - energy[0] + box.friction * box.mass * 9.81 * (log["box.x"] - log["box.x"][0])
    work = cumulative_trapezoid(log["crank.effort"], log["crank.position"], initial=0)
    bench.series("the drive's work", needed, work, WORK, "J")
    bench.series("the box's travel", 0.1, np.ptp(log["box.x"]), WORK, "m")
    bench.closure("", run)
    bench.overlay("The drive's work", run, "work (J)", {"work": (needed, work)})


CASES = [
    Case(
        "box-pusher",
        "a slider-crank pushes a loose box over a floor",
        "Conservation of energy, with Coulomb friction",
        "∫ M dφ = gain of kinetic and potential energy + μ m g Δx",
        _box,
        skips={"precise": "the precise solver has no contacts."},
    )
]
