"""Where a replay is in time, and how the keys move it."""

import numpy as np

from .replay import Replay

_WATCHABLE = 1.5  # radians a second on the screen, for a typical joint
_SHORTEST = 4.0  # seconds that a whole run takes to play, at least


class Playback:
    """`speed` is simulated seconds a second. A run that stopped opens paused where it did."""

    def __init__(self, replay: Replay) -> None:
        self.times, log = replay.times, replay.log
        rates = [
            abs(log[f"{j.name}.velocity"]).mean()
            for j in replay.model.moving
            if j.type == "revolute" and len(log["time"])
        ]
        self.speed = min(
            1.0, _WATCHABLE / (max(rates[:1] + [np.median(rates or 0)]) or 1), (self.times[-1] or 1) / _SHORTEST
        )
        self.paused = bool(replay.stopped)
        self.time = float(self.times[-1]) if self.paused else 0.0

    @property
    def frame(self) -> int:
        """The frame to show."""
        return int(np.searchsorted(self.times, self.time, "right") - 1)

    def advance(self, seconds: float) -> None:
        """Play on, and start again after the end."""
        if not self.paused and self.times[-1]:
            self.time = (self.time + seconds * self.speed) % self.times[-1]

    def step(self, frames: int) -> None:
        """Pause, and move by whole frames."""
        self.paused, self.time = True, float(self.times[(self.frame + frames) % len(self.times)])

    def scrub(self, share: float) -> None:
        """Pause at a share of the run."""
        self.paused, self.time = True, float(min(max(share, 0), 1) * self.times[-1])
