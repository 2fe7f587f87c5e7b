"""Share out the loads that statics leaves open.

A loop with redundant equations, such as any planar loop seen in space, can carry forces that
balance each other and move nothing. Rigid bodies do not say how large they are. We take those
that make the sum of squares of all joints' reactions least, as equally stiff bearings would, so
the answer does not depend on where a loop is cut.
"""

from typing import Any

import numpy as np

from ..urdf.frames import Array
from .system import System
from .trace import Kernel

_AFFECTED = 1e-3  # of a unit self-stress; less than this is the trace of rounded dimensions
_UNLOADED = 1e-11  # of the largest reaction: round-off
_VALUES = 500_000  # numbers in one batch of matrices


class Redundancy:
    """Reactions are (joints, 6, samples): the tree's joints, then the loop joints."""

    def __init__(self, system: System) -> None:
        self.system = system
        model, loops = system.problem.model, system.constraints.loops
        self.weights = np.sqrt([joint.compliance for joint in model.tree] + [1.0] * len(loops))
        self.open = np.zeros((len(self.weights), 6), bool)  # the reactions that are indeterminate
        # Each pair of a loop's equation and a joint that carries its force: the row, the joint, and the sign.
        index = {joint.name: k for k, joint in enumerate(model.tree)}
        carriers = {
            loop.joint.name: [(len(index) + k, 1), *((index[name], -sign) for name, sign in loop.path.items())]
            for k, loop in enumerate(loops)
        }
        pairs = [
            (row, *carrier, carriers[owner][0][0])
            for row, owner in enumerate(system.constraints.owners)
            for carrier in carriers.get(owner, ())
        ]
        self._rows, self._joints, self._signs, self._sources = np.array(pairs, int).reshape(-1, 4).T

    def correction(self, q: Array, reactions: Array, regular: Array) -> Array | None:
        """What to add to the multipliers (rows, samples); None if the reactions are least already."""
        constraints = self.system.constraints
        if not constraints.loops or constraints.count == self.system.rank:
            return None
        if (usable := np.flatnonzero(regular)).size:
            probes = usable[(np.array([0, 0.137, 0.382, 0.618, 0.911]) * len(usable)).astype(int)]
            self.open |= abs(self._stresses(q[:, probes])[1]).max((0, 3)) > _AFFECTED
        shared = abs(reactions[self.open & (self.weights > 0)[:, None]]).max(0, initial=0)
        loaded = np.flatnonzero(shared > _UNLOADED * abs(reactions).max((0, 1)))
        if not loaded.size:
            return None
        correction = np.zeros((constraints.count, q.shape[1]))
        for part in np.array_split(loaded, -(-len(loaded) * self.open.size * constraints.count // _VALUES)):
            stresses, effects, scales = self._stresses(q[:, part])
            counted = (self.weights[:, None] * (abs(effects).max((0, 3)) > 0)).ravel()
            effects = (effects.reshape(len(part), counted.size, -1) * counted[:, None])[:, counted > 0]
            present = ((np.moveaxis(reactions[..., part], -1, 0) * scales).reshape(len(part), -1) * counted)[
                :, counted > 0
            ]
            normal = effects.swapaxes(1, 2) @ effects + 1e-14 * np.eye(effects.shape[-1])
            amounts = np.linalg.solve(normal, -effects.swapaxes(1, 2) @ present[..., None])
            correction[:, part] = (stresses @ amounts)[..., 0].T
        return correction

    def _stresses(self, q: Array) -> tuple[Array, Array, Array]:
        """Multipliers that move nothing (samples, rows, s), and their reactions (samples, joints, 6, s).

        Forces are made comparable with moments by the third result, the spread of the joints.
        """
        constraints, samples = self.system.constraints, q.shape[1]
        centres, wrenches = (
            part.T.reshape(samples, -1, width) for part, width in zip(self._geometry.many(q), (3, 6), strict=True)
        )
        scales = np.ones((samples, 1, 6))
        scales[:, 0, :3] = np.maximum(np.sqrt(centres.var(1).sum(1)), 1e-3 * constraints.size)[:, None]
        carried = wrenches[:, self._rows] * self._signs[:, None]
        carried[..., 3:] += np.cross(centres[:, self._sources] - centres[:, self._joints], carried[..., :3])
        effects = np.zeros((constraints.count, samples, len(self.weights), 6))
        effects[self._rows, :, self._joints] = (carried * scales).swapaxes(0, 1)
        if (
            len(constraints.live) == self.system.rank
        ):  # as in a plane: the redundant equations are those that no joint affects
            idle = np.setdiff1d(np.arange(constraints.count), constraints.live)
            return np.eye(constraints.count)[:, idle], np.moveaxis(effects[idle], 0, -1), scales
        stresses = np.linalg.svd(constraints.slopes_many(q))[0][:, :, self.system.rank :]
        return stresses, np.moveaxis(effects, 0, -1) @ stresses[:, None], scales

    @property
    def _geometry(self) -> Kernel:
        """From positions to every joint's centre, and each row's force and moment."""
        constraints = self.system.constraints

        def trace(q: Array) -> tuple[Any, Any]:
            bodies = constraints.tree.move(q)
            centres = [bodies[joint.child].origin for joint in constraints.tree.model.tree]
            centres += [loop.ends(bodies)[1] for loop in constraints.loops]
            wrenches = [part for _, row in constraints.rows(q, bodies) for part in (row.force, row.moment)]
            return np.concatenate(centres), np.concatenate(wrenches)

        return constraints.tree.once("geometry", lambda: Kernel(trace, constraints.tree.size))
