"""Shapes as triangle meshes. This is the one importer of trimesh, which is slow to load."""

from functools import lru_cache

import numpy as np
import trimesh

from .errors import InputError
from .shapes import Shape

SECTIONS = 24


def load(file: str) -> trimesh.Trimesh:
    """A mesh file's triangles, all its parts together."""
    try:
        mesh = trimesh.load_mesh(file)
    except Exception as error:  # each of trimesh's format readers fails in its own way
        raise InputError(f"The mesh {file} cannot be read ({error}). Export it again as STL or OBJ.") from None
    if not len(mesh.faces) or not np.isfinite(mesh.vertices).all():
        raise InputError(f"The mesh {file} holds no sound triangles. Export it again as STL or OBJ.")
    return mesh


@lru_cache(maxsize=512)
def triangles(shape: Shape) -> trimesh.Trimesh:
    """The shape in its own frame, `shape.pose` not applied. Shared: copy before changing it."""
    match shape.kind:
        case "box":
            return trimesh.creation.box(shape.size)
        case "cylinder":
            return trimesh.creation.cylinder(shape.size[0], shape.size[1], sections=SECTIONS)
        case "sphere":
            return trimesh.creation.icosphere(2, shape.size[0])
        case "mesh":
            return load(shape.file).apply_scale(shape.size)
    angles = np.linspace(0, 2 * np.pi, SECTIONS, endpoint=False)
    rim = [
        (x + radius * np.cos(angle), y + radius * np.sin(angle), side * shape.size[0] / 2)
        for x, y, radius in np.reshape(shape.size[1:], (-1, 3))
        for angle in angles
        for side in (-1, 1)
    ]
    return trimesh.convex.convex_hull(np.array(rim))
