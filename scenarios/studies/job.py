"""What a worker needs to evaluate any design of a study, wherever it runs."""

import copy
import hashlib
import json
import math
import tempfile
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ...plugin.recorder import DISTRUST
from ...urdf.errors import InputError
from ...urdf.reader import read_leniently
from ...urdf.writer import write_urdf
from ..copying import file_keys
from ..runner import Run, execute
from ..scenario import STUDIES, resolve
from ..source import Source
from .formulas import Formula

Design = Mapping[str, Any]  # values by dotted key
_UNPACKING = threading.Lock()


class Outcome(NamedTuple):
    """The formulas' values, outputs first and then limits; or why the design has none."""

    values: list[float]
    failure: str = ""


@dataclass(frozen=True, eq=False)
class Job:
    """A scenario with the content of its files, and the formulas to work out for each design."""

    name: str
    keys: dict[str, Any]
    files: dict[str, bytes]
    outputs: tuple[str, ...]
    limits: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: Source, outputs: list[str], limits: list[str] | None = None) -> "Job":
        """Pack a scenario up. Its files are renamed into one folder."""
        keys = copy.deepcopy({key: value for key, value in source.keys.items() if key not in STUDIES})
        files: dict[str, bytes] = {}
        for number, (table, key) in enumerate(file_keys(keys), 1):
            path = source.folder / table[key].replace("\\", "/")
            if key == "file":
                with tempfile.TemporaryDirectory(prefix="mechbullet-") as folder:
                    model = read_leniently(path, "loop" in keys)[0]
                    assert model, "the scenario has run once already"
                    write_urdf(model, Path(folder, "model.urdf"))
                    written = sorted(file for file in Path(folder).rglob("*") if file.is_file())
                    files |= {f"inputs/{file.relative_to(folder).as_posix()}": file.read_bytes() for file in written}
                table[key] = "inputs/model.urdf"
            else:
                table[key] = f"inputs/{number}-{path.name}"
                files[table[key]] = path.read_bytes()
        return cls(source.name, keys, files, tuple(outputs), tuple(limits or ()))

    @cached_property
    def fingerprint(self) -> str:
        """The same for any two jobs that give the same results."""
        digests = {name: hashlib.sha256(content).hexdigest() for name, content in self.files.items()}
        described = json.dumps([self.keys, digests, self.outputs, self.limits, version("mechbullet")], default=str)
        return hashlib.sha256(described.encode()).hexdigest()[:16]

    def unpack(self, folder: Path) -> None:
        """Write the scenario's files."""
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

    def run(self, design: Design) -> Run:
        """Simulate one design."""
        with _UNPACKING:
            folder = Path(_folder(self.fingerprint).name)
            if self.files and not (folder / "inputs").exists():
                self.unpack(folder)
        return execute(resolve(Source(self.name, self.keys, folder).overridden(design)))

    def measure(self, run: Run) -> list[float]:
        """The formulas' values for a run."""
        return [_formula(text, False)(run) for text in self.outputs] + [
            _formula(text, True)(run) for text in self.limits
        ]

    def check(self, run: Run | None) -> None:
        """Refuse faulty formulas before any work is done. Their names are looked up in a finished `run`."""
        for text in (*self.outputs, *self.limits):
            _formula(text, text in self.limits)
        if run:
            self.measure(run)

    def evaluate(self, design: Design) -> Outcome:
        """Never raises: a design that cannot be built, cannot move, or fails its own checks has a failure."""
        try:
            run = self.run(design)
            if failure := run.stopped or next((w for w in run.log.warnings if w.endswith(DISTRUST)), None):
                return Outcome([], str(failure))
            return Outcome([value if math.isfinite(value) else math.nan for value in self.measure(run)])
        except InputError as error:
            return Outcome([], " ".join(error.faults))
        except Exception as error:  # one design must not take the study down
            return Outcome([], f"{type(error).__name__}: {error}")


@lru_cache(maxsize=16)
def _folder(fingerprint: str) -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="mechbullet-")


_formula = lru_cache(maxsize=256)(Formula)
