"""Turn a motion into the log: constraint forces, reactions, energies, and the run's own checks."""

import numpy as np

from ..urdf.frames import Array
from .chart import SINGULAR
from .closing import ROUNDED
from .errors import MotionError, listed
from .log import Log
from .problem import Samples
from .reactions import WRENCH, Reactions
from .redundancy import Redundancy
from .system import System

_WELL_POSED = 0.1  # a chart with this margin is as good as any other
_UNBOUNDED = 1e-7  # nearer than this to a singular pose, loop forces are round-off over round-off
_STILL = 1e-12  # of the fastest joint's speed: too slow to say which way friction acts
_CLOSED = 1e-9  # of a loop's size: a wider gap is a misfit in the model, not round-off
BALANCED = 1e-6  # a precise run's checks are far below this unless something is wrong


class Recorder:
    """Add the motion in stretches, then take the log."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.reactions = Reactions(system, [])
        self.redundancy = Redundancy(system)
        model, problem = system.problem.model, system.problem
        loaded = {getattr(load, "joint", None) for load in problem.loads.values()}
        self.units = {"time": "s"}
        self._rows: list[tuple[int, int]] = []  # which of the joint arrays, and which joint
        for k, joint in enumerate(model.moving):
            length, effort = ("rad", "N*m") if joint.type == "revolute" else ("m", "N")
            columns = {"position": length, "velocity": f"{length}/s", "acceleration": f"{length}/s^2", "effort": effort}
            columns |= {"drive": effort, "passive": effort}
            wanted = joint.name in problem.drives and joint.name in loaded, bool(joint.damping or joint.friction)
            for array, (name, unit) in enumerate(columns.items()):
                if array < 4 or wanted[array - 4]:
                    self.units[f"{joint.name}.{name}"] = unit
                    self._rows.append((array, k))
        for name in [*self.reactions.joints, "frame"]:
            self.units |= {f"{name}.{part}": "N" if part[0] == "f" else "N*m" for part in WRENCH}
        self.units |= self.reactions.extras | {"energy.work": "J", "loop.gap": "m"}
        self._data = np.empty((len(self.units), problem.samples))
        self._count = 0
        self._unbalanced = self._largest = 0.0
        self._misfits: dict[str, float] = {}

    def add(self, samples: Samples) -> None:
        """Log a stretch of motion."""
        system, (t, q, v, a, work, friction) = self.system, samples
        if not len(t):
            return
        units = system.constraints.units[:, None]
        if friction is None:
            friction = -system.friction[:, None] * np.sign(v) * (abs(v / units) > _STILL * abs(v / units).max())
        values = system.loading.values_many(t, q, v)
        needed = system.dynamics.efforts_many(q, v, a)
        multipliers, drives, margin = self._balance(
            q, v, needed - system.loading.kernel.many(q, v, values)[0] - friction
        )
        system.singular_times += t[margin < SINGULAR].tolist()
        outside = np.empty((0, len(t)))
        results = self.reactions.kernel.many(q, v, a, multipliers, values, outside)
        extra = self.redundancy.correction(q, results[0][:-6].reshape(-1, 6, len(t)), margin > SINGULAR)
        if extra is not None:
            multipliers += extra
            results = self.reactions.kernel.many(q, v, a, multipliers, values, outside)
        wrenches, extras, efforts, passive, axial, gaps = results
        arrays = q, v, a, drives + efforts, drives, passive + friction
        rows = [t, *(arrays[array][k] for array, k in self._rows), *wrenches, *extras, work, gaps.max(0, initial=0)]
        block = self._data[:, self._count : self._count + len(t)]
        for target, row in zip(block, rows, strict=True):
            target[:] = row
        self._accept(t, q, block, gaps)
        # What the Newton-Euler pass finds along each axis must be what was applied there.
        error = (axial - arrays[3] - arrays[5] - self._gear_efforts(multipliers)) * units
        self._unbalanced = max(self._unbalanced, abs(error[:, margin > _UNBOUNDED]).max(initial=0))
        forces, moments = abs(wrenches).max(1).reshape(-1, 2, 3).max((0, 2))
        self._largest = max(self._largest, moments, forces * system.constraints.size)

    def log(self) -> Log:
        """The samples so far, with their checks and warnings."""
        open_ = zip(self.reactions.joints, self.redundancy.open, strict=True)
        indeterminate = [f"{joint}.{WRENCH[k]}" for joint, parts in open_ for k in np.flatnonzero(parts)]
        log = Log(self.units, self._data[:, : self._count], {}, list(self.system.warnings), indeterminate)
        if self._count:
            kinetic, potential, work = (log[f"energy.{part}"] for part in ("kinetic", "potential", "work"))
            # A mechanism at rest exchanges no energy; then judge it by what a slight move would.
            exchanged = max(kinetic.max(), np.ptp(potential), np.ptp(work), 1e-6 * self._largest, 1e-300)
            log.checks["loop_gap"] = float(log["loop.gap"].max())
            log.checks["power_balance"] = float(np.ptp(kinetic + potential - work) / exchanged)
            log.checks["force_balance"] = float(self._unbalanced / max(self._largest, 1e-300))
            log.warnings.extend(self._warnings(log))
        return log

    def _balance(self, q: Array, v: Array, efforts: Array) -> tuple[Array, Array, Array]:
        """The multipliers and drive efforts that supply these joint efforts, and the margins."""
        system, samples = self.system, q.shape[1]
        multipliers, left = np.zeros((system.constraints.count, samples)), np.zeros(q.shape)
        margin = np.full(samples, -1.0)
        for inputs, chart in system.charts.items():
            if list(inputs[: len(system.driven)]) == system.driven and len(q) - len(inputs) == system.rank:
                found = chart.balance_many(q, efforts)
                better = found[2] > margin
                for best, new in zip((multipliers, left, margin), found, strict=True):
                    np.copyto(best, new, where=better)
                if margin.min() > _WELL_POSED:
                    break
        drives = np.zeros(q.shape)
        drives[system.driven] = left[system.driven]
        for k in np.flatnonzero(margin < _UNBOUNDED):
            multipliers[:, k], drives[:, k] = self._singular_balance(q[:, k], v[:, k], efforts[:, k])
        return multipliers, drives, margin

    def _singular_balance(self, q: Array, v: Array, efforts: Array) -> tuple[Array, Array]:
        """At a singular pose: the drives supply the motion's power, and the loops what else they can."""
        driven, units = self.system.driven, self.system.constraints.units
        slopes, rates, efforts = self.system.constraints.closure(q)[1].T, (v / units)[driven], efforts * units
        drives = np.zeros(len(q))
        drives[driven] = np.linalg.lstsq(np.hstack([np.eye(len(q))[:, driven], slopes]), efforts, rcond=1e-6)[0][
            : len(driven)
        ]
        if rates.any():
            drives[driven] += rates * ((efforts - drives) @ (v / units)) / (rates @ rates)
        return np.linalg.lstsq(slopes, efforts - drives, rcond=1e-6)[0], drives / units

    def _gear_efforts(self, multipliers: Array) -> Array:
        constraints = self.system.constraints
        first = constraints.count - len(self.system.problem.model.gears)
        slopes = constraints.closure(np.zeros(constraints.tree.size))[1][first:] / constraints.units
        efforts: Array = slopes.T @ multipliers[first:]
        return efforts

    def _accept(self, t: Array, q: Array, block: Array, gaps: Array) -> None:
        """Count the samples in, up to the first that is not finite or whose loops have come apart."""
        loops = self.system.constraints.loops
        shares = gaps / np.reshape([loop.size for loop in loops], (-1, 1))
        bad = ~np.isfinite(block).all(0) | (shares > 5 * ROUNDED).any(0)
        k = int(bad.argmax()) if bad.any() else len(t)
        self._count += k
        for loop, gap in zip(loops, gaps[:, :k].max(1, initial=0), strict=True):
            if gap > _CLOSED * loop.size:
                self._misfits[loop.joint.name] = max(gap, self._misfits.get(loop.joint.name, 0))
        if k < len(t):
            names = [loop.joint.name for loop, share in zip(loops, shares[:, k], strict=True) if share > 5 * ROUNDED]
            message = (
                f"the loop closed by {listed(names)} binds: its redundant joints no longer agree. Check its dimensions."
                if names
                else "the forces are too large to compute. Check the speeds and loads, and their units."
            )
            raise MotionError(message, float(t[k]), names, self.system.tree.pose(q[:, k]))

    def _warnings(self, log: Log) -> list[str]:
        warnings = []
        if times := [t for t in self.system.singular_times if t <= log["time"][-1]]:
            warnings.append(
                f"The mechanism meets a singular pose, first at t = {min(times):.4g} s, and keeps to its smooth "
                "branch. Near such a pose the forces in rigid links can grow without bound."
            )
        if self._misfits:
            warnings.append(
                f"The dimensions let {listed(list(self._misfits))} close only to {max(self._misfits.values()):.2g} m, "
                "as rounded numbers do. The misfit is taken as clearance, and strains nothing."
            )
        if loaded := [name for name in log.indeterminate if abs(log[name]).max() > 1e-9 * self._largest]:
            warnings.append(
                f"The loops are redundant, so statics alone does not fix {listed(loaded)}. "
                "The log shares those loads as equally stiff bearings would."
            )
        for check in ("power_balance", "force_balance"):
            if log.checks[check] > max(BALANCED, 1e3 * self.system.problem.tolerance):
                warnings.append(f"The {check.replace('_', ' ')} is off by {log.checks[check]:.2g}: distrust this run.")
        return warnings
