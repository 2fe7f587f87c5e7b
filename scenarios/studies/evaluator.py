"""Evaluate each design once, and keep the outcomes on disk as they come, so that a study can resume."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Self

from ...urdf.errors import InputError
from .job import Design, Job, Outcome
from .workers import DIED, hire


class Evaluator:
    """Use it in a `with` block. `progress` is told how many designs have been asked for and are done."""

    def __init__(
        self, job: Job, out: Path | None, jobs: int | None, scheduler: str | None, progress: Callable[[int], None]
    ) -> None:
        self.job, self.progress, self.count = job, progress, 0
        self.journal = out and out / f".journal-{job.fingerprint}"
        self.known: dict[str, Outcome] = {}
        self.workers = hire(job, jobs, scheduler)
        try:
            if self.journal:
                self.journal.parent.mkdir(parents=True, exist_ok=True)
                self.journal.touch()
                self._read(self.journal)
        except OSError as error:
            self.workers.close()
            raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another folder with --out.") from None
        self.resumed = len(self.known)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.workers.close()

    def __call__(self, designs: Sequence[Design]) -> list[Outcome]:
        """The outcomes, in the designs' order."""
        keys = [json.dumps(design, sort_keys=True) for design in designs]
        fresh = list({key: design for key, design in zip(keys, designs, strict=True) if key not in self.known}.items())
        self.count += len(designs) - len(fresh)
        for k, outcome in self.workers.evaluate([design for _, design in fresh]):
            self.known[fresh[k][0]] = outcome
            if self.journal and outcome != DIED:
                with self.journal.open("a", encoding="utf-8") as file:
                    file.write("\n" + json.dumps([fresh[k][0], *outcome]))
            self.count += 1
            self.progress(self.count)
        return [self.known[key] for key in keys]

    def _read(self, journal: Path) -> None:
        for line in journal.read_text("utf-8", "replace").split("\n"):
            try:
                key, values, failure = json.loads(line)
            except (ValueError, TypeError):  # the line that was being written when the study was cut off
                continue
            self.known[key] = Outcome(values, failure)
