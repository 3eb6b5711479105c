"""The 3D picture: the arms, their contacts, and the particles."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin
import trimesh
import viser

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.shapes import Shape, read_shapes
from impact_control.view.snapshot import NO_PARTICLES, Snapshot, Touch

TRUE, ESTIMATED, AMBIGUOUS, PARTICLES = (0, 150, 90), (215, 40, 40), (245, 150, 0), (50, 120, 255)
CAMERA, LOOK_AT, FIELD_OF_VIEW = (1.15, -1.5, 0.95), (0.4, 0.0, 0.38), 0.7  # m, m, rad

_LINK_COLOURS = (232, 232, 236), (176, 184, 198)
_SHORTEST_ARROW, _ARROW_SCALE = 0.08, 0.004  # m, and m/N beyond that.
_SHADE = (120, 120, 130)
_MOST_TOUCHES = 4
_log = logging.getLogger(__name__)


def drawn_shapes(arm: Arm) -> list[Shape]:
    """Return the description's own shapes, and the controller's for links that have none."""
    folder = Path(arm.parameters.urdf or arm.path).resolve().parent
    try:
        shapes = read_shapes(arm.urdf, arm.model, folder, to_draw=True)
    except InputError as error:
        _log.warning("%s; the collision shapes are drawn", error)
        shapes = []
    if bare := set(range(1, arm.dof + 1)) - {shape.link for shape in shapes}:
        shapes += [shape for shape in arm.shapes if shape.link in bare]
    radius = arm.parameters.tool_radius
    return shapes + [Shape(arm.dof, arm.tool, "sphere", (radius,))] * bool(radius)


def place(handle: Any, pose: Array) -> None:
    """Give something in the picture a homogeneous transform."""
    handle.position = pose[:3, 3].round(4)  # viser sends only what has changed.
    handle.wxyz = np.roll(pin.Quaternion(pose[:3, :3].copy()).coeffs(), 1).round(4)


class Picture:
    """Draws snapshots.

    Attributes:
        links: The mesh of each link that has a shape, by the numbers of its arm and itself.
    """

    def __init__(
        self, server: viser.ViserServer, arm: Arm, arm_count: int = 1, width: float = 1.0
    ) -> None:
        """`width` scales how much of the scene the camera shows at first."""
        scene, camera, shapes = server.scene, server.initial_camera, drawn_shapes(arm)
        camera.position, camera.look_at = width * np.array([CAMERA, LOOK_AT])
        camera.fov = FIELD_OF_VIEW
        # Plain lights, since a lab's computer may have to draw without a graphics card.
        scene.configure_environment_map(None)
        scene.configure_default_lights(enabled=False, cast_shadow=False)
        scene.add_light_hemisphere("/sky", ground_color=_SHADE, intensity=1.5, position=(0, 0, 1))
        scene.add_light_directional("/sun", intensity=1.8, position=(1.0, -2.0, 2.0))
        scene.add_grid("/floor", 3.0, 3.0, cell_size=0.1, section_size=0.5, shadow_opacity=0.0)
        self._root = scene.add_frame("/robot", show_axes=False)
        self.links: dict[tuple[int, int], Any] = {}
        for link in sorted({shape.link for shape in shapes}):
            mesh = trimesh.util.concatenate([s.triangles() for s in shapes if s.link == link])
            for index in range(arm_count):
                name, colour = f"/robot/{index}_{link}", _LINK_COLOURS[link % 2]
                self.links[index, link] = scene.add_mesh_simple(
                    name, mesh.vertices, mesh.faces, color=colour, flat_shading=_is_coarse(mesh)
                )
        self._particles = scene.add_point_cloud(
            "/robot/particles", NO_PARTICLES, PARTICLES, point_size=0.008, precision="float32"
        )
        self._true, self._estimated = _Arrows(scene, "true"), _Arrows(scene, "estimated")
        self._spreads = [
            scene.add_icosphere(f"/robot/spread{i}", 1.0, ESTIMATED, opacity=0.15, visible=False)
            for i in range(_MOST_TOUCHES)
        ]

    def draw(self, snapshot: Snapshot) -> None:
        """Show a snapshot."""
        for link, handle in self.links.items():
            place(handle, snapshot.poses[link])
        self._particles.points = snapshot.particles.astype(np.float32)
        true, estimated = snapshot.true or [], snapshot.estimated
        self._true.draw(true, [TRUE] * len(true))
        self._estimated.draw(
            estimated, [AMBIGUOUS if t.ambiguous else ESTIMATED for t in estimated]
        )
        for index, ball in enumerate(self._spreads):
            if index < len(estimated):
                ball.position, ball.scale = estimated[index].place, estimated[index].spread + 1e-3
            ball.visible = index < len(estimated)

    def remove(self) -> None:
        """Take it out of the pages."""
        self._root.remove()


def _is_coarse(mesh: trimesh.Trimesh) -> bool:
    """Say whether a mesh has so many sharp edges that smooth shading would smear it."""
    return bool((mesh.face_adjacency_angles > 0.6).mean() > 0.05)


class _Arrows:
    """One arrow for each force, which points at the place where that acts."""

    def __init__(self, scene: viser.SceneApi, name: str) -> None:
        sizes = {"shaft_radius": 0.007, "head_radius": 0.019, "head_length": 0.04}
        ends = np.array([[[0.0, 0.0, 0.0], [0.0, 0.0, 1.0]]])
        self._handle = scene.add_arrows(f"/robot/{name}", ends, TRUE, visible=False, **sizes)

    def draw(self, touches: list[Touch], colours: list[tuple[int, int, int]]) -> None:
        if touches:
            forces, tips = (
                np.array([t.force for t in touches]),
                np.array([t.place for t in touches]),
            )
            sizes = np.linalg.norm(forces, axis=1, keepdims=True) + 1e-9
            tails = tips - forces * (_SHORTEST_ARROW / sizes + _ARROW_SCALE)
            self._handle.points = np.stack([tails, tips], axis=1).astype(np.float32)
            self._handle.colors = np.array(colours, np.uint8)
        self._handle.visible = bool(touches)
