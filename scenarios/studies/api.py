"""The three studies as functions."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

from .optimize import Optimization
from .study import Plan, Study, perform
from .sweep import Sweep
from .tolerance import Tolerances


class StudyFunction(Protocol):
    """What `sweep`, `optimize` and `tolerance` take."""

    def __call__(
        self,
        scenario: str | Path | Mapping[str, Any],
        set: Mapping[str, Any] | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        out: str | Path | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Study: ...


def _function(kind: str, schema: type[Plan]) -> StudyFunction:
    def study(
        scenario: str | Path | Mapping[str, Any],
        set: Mapping[str, Any] | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        out: str | Path | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Study:
        return perform(kind, schema, scenario, set, jobs, scheduler, out, progress)

    study.__name__ = study.__qualname__ = kind
    study.__doc__ = f"""Carry out a scenario's [{kind}] table, on `jobs` local processes or at a Dask `scheduler`.

    `scenario` and `set` are as for `run`. With `out`, the results are written there, and a study
    that was interrupted goes on from where it was.
    """
    return study


sweep = _function("sweep", Sweep)
optimize = _function("optimize", Optimization)
tolerance = _function("tolerance", Tolerances)
