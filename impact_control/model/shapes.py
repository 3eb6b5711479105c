"""Collision shapes, each fixed to a link, and how a URDF states them."""

import math
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError, blame
from impact_control.common.extras import require_basics
from impact_control.common.parameters import Array
from impact_control.common.text import MEBIBYTE
from impact_control.model.packages import package_folders
from impact_control.model.urdf import Urdf, numbers, origin

if TYPE_CHECKING:
    import trimesh

MESH_SIZE_LIMIT = 32 * MEBIBYTE
_LARGEST_LINK = 5.0  # m. Beyond this a mesh is surely in millimetres.


@dataclass(frozen=True, eq=False)
class Shape:
    """A solid on a link.

    Attributes:
        link: The link's number; 0 is the base.
        placement: From the shape's frame to the link's.
        kind: `sphere`, `capsule`, `cylinder`, `box` or `mesh`.
        size: Half sizes in m: (radius), (radius, half length along z), or a box's (x, y, z).
    """

    link: int
    placement: pin.SE3
    kind: str
    size: tuple[float, ...] = ()
    mesh: "trimesh.Trimesh | None" = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shape) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[object, ...]:
        return self.link, self.placement.homogeneous.tobytes(), self.kind, self.size, id(self.mesh)

    def triangles(self) -> "trimesh.Trimesh":
        """Return the surface as a mesh in the link's frame."""
        import trimesh  # Slow to import, and most nodes never need it.

        if self.mesh is not None:
            mesh = self.mesh.copy()
        elif self.kind == "sphere":
            mesh = trimesh.creation.icosphere(3, self.size[0])
        elif self.kind == "capsule":
            mesh = trimesh.creation.capsule(2 * self.size[1], self.size[0], count=[24, 24])
        elif self.kind == "cylinder":
            mesh = trimesh.creation.cylinder(self.size[0], 2 * self.size[1])
        else:
            mesh = trimesh.creation.box(2 * np.array(self.size))
        return mesh.apply_transform(self.placement.homogeneous)

    def distance(self, points: Array) -> Array:
        """Return the signed distance in m of points in the link's frame; negative is inside.

        A mesh has no known inside, so every point counts as far from it.
        """
        local = np.abs((points - self.placement.translation) @ self.placement.rotation)
        if self.kind in ("sphere", "capsule"):
            half_length = self.size[1] if self.kind == "capsule" else 0.0
            local[:, 2] = np.maximum(local[:, 2] - half_length, 0.0)
            return np.linalg.norm(local, axis=1) - self.size[0]
        if self.kind == "mesh":
            return np.full(len(points), np.inf)
        if self.kind == "cylinder":
            local = np.column_stack([np.hypot(local[:, 0], local[:, 1]), local[:, 2]])
        excess = local - self.size
        return np.linalg.norm(np.maximum(excess, 0), axis=1) + np.minimum(excess.max(axis=1), 0)


def capsule_between(link: int, start: Array, end: Array, radius: float) -> Shape:
    """Return the capsule around a segment that is given in the link's frame."""
    length = float(np.linalg.norm(end - start))
    if length < 1e-6:
        return Shape(link, pin.SE3(np.eye(3), start), "sphere", (radius,))
    rotation = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), end - start).matrix()
    return Shape(link, pin.SE3(rotation, (start + end) / 2), "capsule", (radius, length / 2))


def merge_capsules(shapes: list[Shape]) -> list[Shape]:
    """Replace each cylinder that has a sphere on both ends by a capsule, which URDF lacks."""
    spheres = [shape for shape in shapes if shape.kind == "sphere"]
    merged, used = [], set()
    for shape in shapes:
        if shape.kind == "cylinder" and all(caps := [_cap(shape, end, spheres) for end in (-1, 1)]):
            used |= {id(cap) for cap in caps}
            shape = replace(shape, kind="capsule")
        merged.append(shape)
    return [shape for shape in merged if id(shape) not in used]


def _cap(cylinder: Shape, side: int, spheres: list[Shape]) -> Shape | None:
    radius, half_length = cylinder.size
    end = cylinder.placement.act(np.array([0.0, 0.0, side * half_length]))
    fitting = (one for one in spheres if (one.link, one.size[0]) == (cylinder.link, radius))
    return next((one for one in fitting if math.dist(one.placement.translation, end) < 5e-4), None)


def _mesh_candidates(uri: str, folder: Path) -> Iterator[Path]:
    if not uri.startswith("package://"):
        yield folder / uri.removeprefix("file://")
        return
    package, _, inside = uri.removeprefix("package://").partition("/")
    yield from (root / inside for root in package_folders(package, folder))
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
    if is_collada := path.suffix.lower() == ".dae":
        require_basics("collada")
    try:
        mesh = _load_collada(path) if is_collada else trimesh.load_mesh(path)
    except Exception as error:  # Each mesh format's parser fails in its own way.
        raise InputError(f"cannot read the mesh {path}: {error}") from None
    if len(mesh.faces) < 4:
        raise InputError(f"the mesh {path} holds no solid")
    mesh.apply_scale(numbers(tag, "scale", 3, 1.0))
    if mesh.extents.max() > _LARGEST_LINK:
        raise InputError(f"the mesh {path} is {mesh.extents.max():.0f} m long; is a scale missing?")
    return mesh


def _load_collada(path: Path) -> "trimesh.Trimesh":
    """Join all its parts, in m. As in ROS, the file's unit counts and its up axis does not."""
    import trimesh

    mesh = trimesh.load(path, force="mesh")
    assert isinstance(mesh, trimesh.Trimesh)
    unit = ET.parse(path).find("{*}asset/{*}unit")
    return mesh.apply_scale(numbers(unit, "meter", 1, 1.0)[0])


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


def read_shapes(urdf: Urdf, model: pin.Model, folder: Path, to_draw: bool = False) -> list[Shape]:
    """Return the moving links' shapes: for collision if there are any, or else the visual.

    With `to_draw` the visual ones come first, and the fixed links are included.
    """
    first, second = ("visual", "collision") if to_draw else ("collision", "visual")
    shapes: list[Shape] = []
    for name, link in urdf.links.items():
        frame = model.frames[model.getFrameId(name, pin.FrameType.BODY)]
        if frame.parentJoint == 0 and not to_draw:
            continue
        with blame(f"link '{name}'"):
            found = [_read_shape(tag, frame, folder) for tag in link.findall(first)]
            if not any(found):
                found = [_read_shape(tag, frame, folder) for tag in link.findall(second)]
        shapes += filter(None, found)
    return merge_capsules(shapes)
