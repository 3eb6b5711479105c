"""What the report's 3D playback shows, as plain data for `playback.js`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from impact_control.analysis.signals import Signals
from impact_control.common.parameters import Array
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
    return [_rounded([poses[c.link, :3] @ [*c.point, 1.0], c.force]) for c in contacts]


def playback_scene(
    signals: Signals, boxes: Sequence[Box], object_size: Array | None = None
) -> dict[str, Any]:
    """Return the shapes once, and for each frame the poses and the true and estimated forces."""
    arm, trace, times = signals.arm, signals.trace, signals.time
    count = min(int((times[-1] - times[0]) / _FRAME_TIME) + 2, _MOST_FRAMES)
    estimated_at = [found.time for found in trace.contacts]
    switches = [time for time, _ in trace.modes]
    frames = []
    for index in np.linspace(0, len(times) - 1, count).astype(int):
        truth, poses = trace.truth[index], arm.link_poses(signals.position[index])
        latest = int(np.searchsorted(estimated_at, truth.time, "right"))
        mode = int(np.searchsorted(switches, truth.time, "right"))
        frames.append(
            {
                "time": _rounded(truth.time),
                "mode": trace.modes[mode - 1][1] if mode else "",
                "links": _rounded(poses[:, :3]),
                "true": _arrows(truth.contacts, poses),
                "estimated": _arrows(trace.contacts[latest - 1].contacts if latest else (), poses),
                "object": None if truth.object is None else _rounded(truth.object[:4]),
            }
        )
    # The rod only shows what carries the tool point. It has no body in the simulation.
    rod = [arm.dof, *_rounded([arm.flange.translation, arm.tool.translation]), _ROD_RADIUS]
    return {
        "capsules": [[0, [0, 0, 0.05], [0, 0, 0.12], 0.08], rod, *map(_capsule, arm.shapes)],
        "boxes": [
            _rounded(np.c_[box.pose.rotation * box.size / 2, box.pose.translation]) for box in boxes
        ],
        "objectSize": None if object_size is None else _rounded(object_size),
        "frames": frames,
    }
