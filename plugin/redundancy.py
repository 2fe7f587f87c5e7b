"""Share out the loads that statics leaves open.

A loop with redundant equations, such as any planar loop seen in space, can carry forces that
balance each other and move nothing. Rigid bodies do not say how large they are. We take those
that make the sum of squares of all joints' reactions least, as equally stiff bearings would, so
the answer does not depend on where a loop is cut.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ..urdf.frames import Array
from .system import System
from .trace import Kernel

_AFFECTED = 1e-3  # of a unit self-stress; less than this is the trace of rounded dimensions
_UNLOADED = 1e-11  # of the largest reaction: round-off
_VALUES = 2_000_000  # numbers in one batch of matrices


class Redundancy:
    """Reactions are (joints, 6, samples): the tree's joints, then the loop joints."""

    def __init__(self, system: System) -> None:
        self.system = system
        model, loops = system.problem.model, system.constraints.loops
        self.weights = np.sqrt([joint.compliance for joint in model.tree] + [1.0] * len(loops))
        self.open = np.zeros((len(self.weights), 6), bool)  # the reactions that are indeterminate
        self._signs = np.array([[loop.path.get(joint.name, 0) for loop in loops] for joint in model.tree], float)
        self._owned = np.array([[loop.joint.name == name for name in system.constraints.owners] for loop in loops])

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
            effects = (effects * self.weights[:, None, None]).reshape(len(part), -1, effects.shape[-1])
            present = np.moveaxis(reactions[..., part], -1, 0) * scales * self.weights[:, None]
            normal = effects.swapaxes(1, 2) @ effects + 1e-14 * np.eye(effects.shape[-1])
            amounts = np.linalg.solve(normal, -effects.swapaxes(1, 2) @ present.reshape(len(part), -1, 1))
            correction[:, part] = (stresses @ amounts)[..., 0].T
        return correction

    def _stresses(self, q: Array) -> tuple[Array, Array, Array]:
        """Multipliers that move nothing (samples, rows, s), and their reactions (samples, joints, 6, s).

        Forces are made comparable with moments by the third result, the spread of the joints.
        """
        samples, loops = q.shape[1], len(self._owned)
        left = np.linalg.svd(self.system.constraints.slopes_many(q))[0]
        stresses = left[:, :, self.system.rank :]
        centres, wrenches = (
            part.T.reshape(samples, -1, width) for part, width in zip(self._geometry.many(q), (3, 6), strict=True)
        )
        centres = (centres - centres.mean(1, keepdims=True))[..., None]
        closing = (self._owned[:, None, :] * wrenches.swapaxes(1, 2)[:, None]) @ stresses[:, None]
        about_middle = closing.copy()
        about_middle[:, :, 3:] += np.cross(centres[:, -loops:], closing[:, :, :3], axis=2)
        tree = -(self._signs @ about_middle.reshape(samples, loops, -1)).reshape(samples, -1, 6, stresses.shape[-1])
        tree[:, :, 3:] -= np.cross(centres[:, :-loops], tree[:, :, :3], axis=2)
        spread = np.sqrt((centres**2).sum((2, 3)).mean(1))
        scales = np.ones((samples, 1, 6))
        scales[:, 0, :3] = np.maximum(spread, 1e-3 * self.system.constraints.size)[:, None]
        return stresses, np.concatenate([tree, closing], 1) * scales[..., None], scales

    @cached_property
    def _geometry(self) -> Kernel:
        """From positions to every joint's centre, and each row's force and moment."""
        constraints = self.system.constraints

        def trace(q: Array) -> tuple[Any, Any]:
            bodies = constraints.tree.move(q)
            centres = [bodies[joint.child].origin for joint in constraints.tree.model.tree]
            centres += [loop.ends(bodies)[1] for loop in constraints.loops]
            wrenches = [part for _, row in constraints.rows(q, bodies) for part in (row.force, row.moment)]
            return np.concatenate(centres), np.concatenate(wrenches)

        return Kernel(trace, constraints.tree.size)
