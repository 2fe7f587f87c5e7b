"""Run a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ..plugin.errors import MotionError
from ..plugin.log import Log
from ..plugin.problem import Progress, Solver
from ..plugin.simulate import solve
from ..plugin.view.replay import Replay
from ..urdf.frames import Array
from ..urdf.model import Model
from . import general
from .findings import Findings
from .scenario import Scenario, crank, resolve
from .source import load


@dataclass(frozen=True, eq=False)
class Run:
    """A scenario's result. `log` has the columns, `figures` the machine's results by name.

    `stopped` is the error that ended it early, if one did.
    """

    scenario: Scenario
    log: Log
    stopped: MotionError | None = None

    @property
    def model(self) -> Model:
        """The model that ran."""
        return self.scenario.problem.model

    @property
    def crank(self) -> str | None:
        """The joint that is driven round at a constant speed, if there is one."""
        turning = crank(self.model, self.scenario.problem.drives)
        return turning[0] if turning else None

    @cached_property
    def peaks(self) -> dict[str, dict[str, float]]:
        """By joint: `force_peak`, `force_rms`, and the same of `moment` and any `effort`."""
        return general.peaks(self.model, self.log) if len(self.log["time"]) else {}

    @cached_property
    def findings(self) -> Findings:
        """What the machine's analysis makes of the log."""
        return self.scenario.analysis.findings(self) if len(self.log["time"]) > 1 else Findings()

    @property
    def figures(self) -> dict[str, float | str]:
        """The machine's results, in SI units."""
        values = {key: figure.value for key, figure in self.findings.figures.items()}
        return {key: value if isinstance(value, str) else float(value) for key, value in values.items()}

    @property
    def series(self) -> dict[str, Array]:
        """The machine's derived columns, one value a sample."""
        return self.findings.series

    @property
    def warnings(self) -> list[str]:
        """Whatever the reader of the results should know."""
        return self.log.warnings + self.findings.warnings

    @cached_property
    def replay(self) -> Replay:
        """The run as the viewer takes it."""
        return Replay(self.scenario.problem, self.log, self.stopped)

    def save(self, folder: str | Path, *, animate: bool = False, progress: Progress | None = None) -> Path:
        """Write the log, summary, report and URDF, and if asked an animation. Returns the folder that they went to."""
        from .folder import save_run

        return save_run(self, Path(folder), animate, progress)


def execute(scenario: Scenario, progress: Progress | None = None) -> Run:
    """Run a checked scenario. If its motion cannot go on, the result says so and holds the log so far."""
    try:
        return Run(scenario, solve(scenario.problem, progress))
    except MotionError as error:
        assert error.log is not None
        return Run(scenario, error.log, error)


def run(
    scenario: str | Path | Mapping[str, Any],
    set: Mapping[str, Any] | None = None,
    *,
    solver: Solver | None = None,
    out: str | Path | None = None,
) -> Run:
    """Run a built-in by name, a TOML file, or a mapping of the same keys.

    `set` overrides dotted keys. With `out`, the run folder is written there, also before a
    MotionError is raised.
    """
    result = execute(resolve(load(scenario).overridden({**(set or {}), **({"run.solver": solver} if solver else {})})))
    if out is not None:
        result.save(out)
    if result.stopped:
        raise result.stopped
    return result
