"""Closed-loop mechanisms on PyBullet, with joint reactions that can be trusted.

The names in `__all__` are the public interface. Each loads on first use, to keep start-up quick.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "urdf.builder": ["Builder"],
    "urdf.errors": ["InputError"],
    "urdf.generators": ["generate"],
    "urdf.meshes": ["mesh_inertia"],
    "urdf.model": ["Model"],
    "urdf.reader": ["read_urdf"],
    "urdf.writer": ["write_urdf"],
    "plugin.drives": ["Harmonic", "Law", "Move", "Speed", "Table"],
    "plugin.errors": ["MotionError"],
    "plugin.live.mechanism": ["Mechanism", "attach"],
    "plugin.loads": ["Curve", "Effort", "Force", "JointSpring", "Spring"],
    "plugin.log": ["Log"],
    "plugin.problem": ["Start"],
    "plugin.simulate": ["simulate"],
    "scenarios.runner": ["Run", "run"],
    "scenarios.checking": ["check"],
    "scenarios.folder": ["open_run"],
    "scenarios.studies.api": ["optimize", "sweep", "tolerance"],
    "scenarios.studies.study": ["Study"],
    "validation.runner": ["validate"],
}
_HOME = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _HOME:
        return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
