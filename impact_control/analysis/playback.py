"""What the report's 3D playback shows, as plain data for `playback.js`."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.analysis.trace import Trace
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box
from impact_control.model.records import Contact
from impact_control.model.shapes import Shape

_FRAME_TIME = 0.025  # s
_MOST_FRAMES = 1200
_ROD_RADIUS = 0.008  # m


def _rounded(values: Any) -> Any:
    return np.round(values, 4).tolist()


def _capsule(shape: Shape) -> list[Any]:
    """Return link, ends and radius of the capsule that stands for a shape in the picture."""
    if shape.kind in ("sphere", "capsule", "cylinder"):
        half = np.array([0.0, 0.0, shape.size[1] if len(shape.size) > 1 else 0.0])
        ends, radius = [shape.placement.act(-half), shape.placement.act(half)], shape.size[0]
    else:
        corners = shape.triangles().convex_hull.vertices
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        axes = np.linalg.svd(corners - middle, full_matrices=False)[2]
        extents = np.abs((corners - middle) @ axes.T).max(axis=0)
        radius = extents[2]
        ends = [middle + side * (extents[0] - radius) * axes[0] for side in (-1, 1)]
    return [shape.link, *_rounded(ends), _rounded(radius)]


def _arrows(contacts: Sequence[Contact], poses: Array) -> list[Any]:
    """Return each place and force in the scene's frame. The first pose is that of the base."""
    arrows = [[poses[c.link, :3] @ [*c.point, 1.0], poses[0, :3, :3] @ c.force] for c in contacts]
    return _rounded(arrows)


def _frame(trace: Trace, arm: Arm, bases: Sequence[pin.SE3], sample: int) -> dict[str, Any]:
    time, loose = trace.truth[sample].time, trace.truth[sample].object
    if trace.box:
        pose = trace.box[sample].pose
        loose = np.r_[pose.translation, pin.rpy.matrixToRpy(pose.rotation)[2]]
    links, true, estimated = [], [], []
    for own, base in zip(trace.arms, bases, strict=True):
        poses = base.homogeneous @ arm.link_poses(own.truth[sample].position)
        links += _rounded(poses[:, :3])
        true += _arrows(own.truth[sample].contacts, poses)
        if latest := bisect_right(own.contacts, time, key=lambda found: found.time):
            estimated += _arrows(own.contacts[latest - 1].contacts, poses)
    mode = bisect_right(trace.modes, time, key=lambda change: change[0])
    return {
        "time": _rounded(time),
        "mode": trace.modes[mode - 1][1] if mode else "",
        "links": links,
        "true": true,
        "estimated": estimated,
        "object": None if loose is None else _rounded(loose[:4]),
    }


def playback_scene(
    trace: Trace, arm: Arm, bases: Sequence[pin.SE3], boxes: Sequence[Box], object_size: Array
) -> dict[str, Any]:
    """Return the shapes once, and for each frame the poses and the true and estimated forces.

    The links of all arms are numbered through, as if they were one long chain.
    """
    count = min(int((trace.truth[-1].time - trace.truth[0].time) / _FRAME_TIME) + 2, _MOST_FRAMES)
    samples = np.linspace(0, len(trace.truth) - 1, count).astype(int)
    # The rod only shows what carries the tool point. It has no body in the simulation.
    rod = [arm.dof, *_rounded([arm.flange.translation, arm.tool.translation]), _ROD_RADIUS]
    capsules: list[Any] = [[0, [0, 0, 0.05], [0, 0, 0.12], 0.08], rod, *map(_capsule, arm.shapes)]
    return {
        "capsules": [
            [link + index * (arm.dof + 1), *shape]
            for index in range(len(bases))
            for link, *shape in capsules
        ],
        "boxes": [_rounded(np.c_[p.rotation * size / 2, p.translation]) for p, size in boxes],
        "objectSize": _rounded(object_size),
        "frames": [_frame(trace, arm, bases, sample) for sample in samples],
    }
