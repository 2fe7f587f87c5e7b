"""The model that a scenario asks for: a file or a generator, with the scenario's additions."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..urdf.errors import InputError
from ..urdf.frames import ZERO
from ..urdf.generators import Generator, generator
from ..urdf.model import Model, Point
from ..urdf.parameters import Parameters, Place
from ..urdf.reader import read_urdf
from .reading import Reading


class File(Parameters):
    """[model] for a URDF."""

    file: str


class Traced(Parameters):
    """[point.NAME]"""

    link: str
    point: Place = ZERO


def read_machine(reading: Reading) -> Generator | None:
    """The generator's parameters, if the model comes from one."""
    keys: Any = reading.keys.get("model")
    if not isinstance(keys, dict) or ("file" in keys) == ("generator" in keys):
        raise InputError('The scenario needs a [model] table with either file = "name.urdf" or generator = "name".')
    if "file" in keys:
        reading.resolved["model"] = File.read(keys, "model").model_dump()
        return None
    name, parameters = str(keys["generator"]), {key: value for key, value in keys.items() if key != "generator"}
    machine = generator(name).read(parameters, "model")
    reading.resolved["model"] = {"generator": name, **machine.model_dump(mode="json", exclude_none=True)}
    return machine


def read_model(reading: Reading, machine: Generator | None, stored: Model | None) -> Model:
    """The model. One `stored` with a run has the additions already."""
    points = reading.tables("point", Traced)
    if stored:
        return stored
    model = machine.build() if machine else read_urdf(Path(reading.folder, reading.resolved["model"]["file"]))
    if points:
        traced = tuple(Point(name, point.link, point.point) for name, point in points.items())
        model = replace(model, points=model.points + traced)
    return model
