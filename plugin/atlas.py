"""Keep a freely moving mechanism on a chart that describes it well."""

from operator import mul

import numpy as np

from ..urdf.frames import Array
from .chart import SINGULAR, Chart, State
from .closing import complete
from .system import System

_LEVERAGE = 3.0  # when a joint moves this much faster than a free input, look for better inputs


class Atlas:
    """Changes the free inputs before one of them reaches the end of its swing."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._scales = system.constraints.scales
        self._allowed = _LEVERAGE

    def choose(self, t: float, chart: Chart, state: State) -> tuple[Chart, State]:
        """This chart and state, or a better chart and the same state on it."""
        system, drives = self.system, len(self.system.driven)
        leverages = [
            max(map(abs, map(mul, tangent, self._scales))) / self._scales[k]
            for k, tangent in zip(chart.inputs, state.tangents, strict=True)
        ]
        # Within a millionth of a radian of a dead point, steps would only shrink for ever.
        if state.margin < SINGULAR / 2 and max(leverages[:drives], default=0) > 1 / SINGULAR:
            raise system.at_dead_point(t, state.q)
        leverage = max(leverages[drives:], default=0)
        if leverage < self._allowed:
            self._allowed = max(_LEVERAGE, min(self._allowed, 1.5 * leverage))
            return chart, state
        self._allowed = 1.5 * leverage
        inputs = complete(self.basis(state), system.driven)
        if set(inputs) == set(chart.inputs):
            return chart, state
        chart, self._allowed = system.chart(inputs), _LEVERAGE
        return chart, state.rebased(inputs)

    def basis(self, state: State) -> Array:
        """An orthonormal (joints, freedoms) basis of the dimensionless motions in a state."""
        basis: Array = np.linalg.qr((np.reshape(state.tangents, (-1, len(state.q))) * self._scales).T)[0]
        return basis
