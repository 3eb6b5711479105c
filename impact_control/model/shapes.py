"""Collision shapes, each fixed to a link."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array

if TYPE_CHECKING:
    import trimesh


@dataclass(frozen=True)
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
    merged = []
    used: set[int] = set()
    for shape in shapes:
        caps = _end_caps(shape, spheres) if shape.kind == "cylinder" else []
        if len(caps) == 2:
            used.update(map(id, caps))
            merged.append(Shape(shape.link, shape.placement, "capsule", shape.size))
        else:
            merged.append(shape)
    return [shape for shape in merged if id(shape) not in used]


def _end_caps(cylinder: Shape, spheres: list[Shape]) -> list[Shape]:
    radius, half_length = cylinder.size
    caps = []
    for side in (-half_length, half_length):
        end = cylinder.placement.act(np.array([0.0, 0.0, side]))
        caps += [
            sphere
            for sphere in spheres
            if sphere.link == cylinder.link
            and sphere.size[0] == radius
            and np.linalg.norm(sphere.placement.translation - end) < 5e-4
        ][:1]
    return caps
