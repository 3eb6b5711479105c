"""Pictures for RViz. Their stamps are zero, which RViz takes for the latest."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from impact_control.common.parameters import Array
from impact_control.messages.factory import Factory
from impact_control.messages.topics import MARKERS
from impact_control.model.records import ContactSet

_ARROW, _POINTS, _TEXT = 0, 8, 9
_DELETE_ALL = 3
_METRES_PER_NEWTON = 0.01
_DOT_SIZE, _ARROW_SIZE, _TEXT_SIZE = (0.006, 0.006, 0.0), (0.01, 0.02, 0.0), (0.0, 0.0, 0.06)
_RED, _ORANGE, _BLUE, _WHITE = (0.9, 0.1, 0.1), (1.0, 0.6, 0.0), (0.2, 0.5, 1.0), (1.0, 1.0, 1.0)


def _marker(
    factory: Factory, frame: str, colour: tuple[float, ...], scale: tuple[float, ...], **fields: Any
) -> Any:
    red, green, blue = colour
    return factory.make(
        "visualization_msgs/msg/Marker",
        header=factory.header(0.0, frame),
        color=factory.make("std_msgs/msg/ColorRGBA", r=red, g=green, b=blue, a=1.0),
        scale=factory.vector(scale),
        **fields,
    )


def contact_markers(
    factory: Factory, frame: str, link_poses: Array, found: ContactSet, particles: Iterable[Array]
) -> Any:
    """Return the likely particles, and an arrow for each force: orange if ambiguous."""
    marker = partial(_marker, factory, frame)
    shown = [factory.make("visualization_msgs/msg/Marker", action=_DELETE_ALL)]
    if points := [factory.vector(point, "Point") for point in particles]:
        shown.append(marker(_BLUE, _DOT_SIZE, ns="particles", type=_POINTS, points=points))
    for index, contact in enumerate(found.contacts):
        pose, colour = link_poses[contact.link], _ORANGE if contact.ambiguous else _RED
        tip = pose[:3, :3] @ contact.point + pose[:3, 3]
        ends = [factory.vector(p, "Point") for p in (tip - _METRES_PER_NEWTON * contact.force, tip)]
        shown.append(marker(colour, _ARROW_SIZE, ns="forces", id=index, type=_ARROW, points=ends))
    return factory.make(MARKERS.type, markers=shown)


def particles_of(message: Any) -> Array:
    """Read the particles from the markers of a contact."""
    points = [point for own in message.markers if own.ns == "particles" for point in own.points]
    return np.array([(point.x, point.y, point.z) for point in points]).reshape(-1, 3)


def text_marker(factory: Factory, frame: str, text: str) -> Any:
    """Return a line of text that floats above the base."""
    pose = factory.geometry("Pose", position=factory.vector((0, 0, 1.3), "Point"))
    line = _marker(factory, frame, _WHITE, _TEXT_SIZE, ns="mode", type=_TEXT, text=text, pose=pose)
    return factory.make(MARKERS.type, markers=[line])
