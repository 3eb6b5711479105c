"""Read the collision shapes of a URDF with its meshes."""

import os
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError, blame
from impact_control.common.text import MEBIBYTE
from impact_control.model.shapes import Shape, merge_capsules
from impact_control.model.urdf import Urdf, numbers, origin

if TYPE_CHECKING:
    import trimesh

MESH_SIZE_LIMIT = 32 * MEBIBYTE
_LARGEST_LINK = 5.0  # m. Beyond this a mesh is surely in millimetres.


def _mesh_candidates(uri: str, folder: Path) -> Iterator[Path]:
    if not uri.startswith("package://"):
        yield folder / uri.removeprefix("file://")
        return
    package, _, inside = uri.removeprefix("package://").partition("/")
    for parent in (folder, *folder.parents):
        yield parent / package / inside
    for variable, subfolder in (("AMENT_PREFIX_PATH", "share"), ("ROS_PACKAGE_PATH", "")):
        for prefix in filter(None, os.environ.get(variable, "").split(os.pathsep)):
            yield Path(prefix, subfolder, package, inside)
    for parent in (folder, folder.parent):  # The package's folder under another name.
        yield parent / inside


def _load_mesh(tag: ET.Element, folder: Path) -> "trimesh.Trimesh | None":
    import trimesh  # Slow to import, and our own descriptions have no meshes.

    candidates = _mesh_candidates(tag.get("filename", ""), folder)
    path = next((path for path in candidates if path.is_file()), None)
    if path is None:
        return None
    if path.stat().st_size > MESH_SIZE_LIMIT:
        raise InputError(f"{path} is larger than the limit of {MESH_SIZE_LIMIT // MEBIBYTE} MiB")
    try:
        mesh = trimesh.load_mesh(path)
    except Exception as error:  # Each mesh format's parser fails in its own way.
        raise InputError(f"cannot read the mesh {path}: {error}") from None
    if len(mesh.faces) < 4:
        raise InputError(f"the mesh {path} holds no solid")
    mesh.apply_scale(numbers(tag, "scale", 3, 1.0))
    if mesh.extents.max() > _LARGEST_LINK:
        raise InputError(f"the mesh {path} is {mesh.extents.max():.0f} m long; is a scale missing?")
    return mesh


def _read_shape(element: ET.Element, frame: pin.Frame, folder: Path) -> Shape | None:
    """Read one `<collision>` or `<visual>`. None stands for a mesh that is not there."""
    tag = element.find("geometry/*")
    if tag is None:
        raise InputError(f"<{element.tag}> has no geometry")
    link, placement = frame.parentJoint, frame.placement * origin(element)
    if tag.tag == "mesh":
        mesh = _load_mesh(tag, folder)
        return None if mesh is None else Shape(link, placement, "mesh", mesh=mesh)
    if tag.tag == "box":
        size = numbers(tag, "size", 3) / 2
    elif tag.tag == "sphere":
        size = numbers(tag, "radius", 1)
    elif tag.tag.endswith(("cylinder", "capsule")):
        size = np.r_[numbers(tag, "radius", 1), numbers(tag, "length", 1) / 2]
    else:
        raise InputError(f"unknown geometry <{tag.tag}>")
    if size.min() < 0 or size.max() > _LARGEST_LINK:
        raise InputError(f"the size of a {tag.tag} must be between 0 and {_LARGEST_LINK:g} m")
    kind = tag.tag.rpartition("}")[2]
    return Shape(link, placement, kind, tuple(size.tolist())) if size.all() else None


def read_shapes(urdf: Urdf, model: pin.Model, folder: Path) -> list[Shape]:
    """Return the moving links' shapes: for collision if there are any, or else the visual."""
    shapes: list[Shape] = []
    for name, link in urdf.links.items():
        frame = model.frames[model.getFrameId(name, pin.FrameType.BODY)]
        if frame.parentJoint == 0:
            continue
        with blame(f"link '{name}'"):
            found = [_read_shape(tag, frame, folder) for tag in link.findall("collision")]
            if not any(found):
                found = [_read_shape(tag, frame, folder) for tag in link.findall("visual")]
        shapes += filter(None, found)
    return merge_capsules(shapes)
