"""What our client and the nodes tell each other, as JSON in a `String`.

A request has a name of its own. So it can be sent until it is answered, and is followed once.
"""

import json
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from impact_control.common.errors import InputError
from impact_control.model.arm import Arm
from impact_control.model.parameters import ArmParameters
from impact_control.reference.waypoints import JointWaypoints, PoseWaypoints, Waypoints

_KINDS = {kind.__name__: kind for kind in (JointWaypoints, PoseWaypoints)}


class Request(NamedTuple):
    """A goal, or without waypoints the question what has become of it.

    Attributes:
        expiry: The robot time after which it must no longer be begun.
    """

    name: str
    expiry: float
    waypoints: Waypoints | None = None


def pack_request(request: Request) -> str:
    """Write a request."""
    fields: dict[str, Any] = {"name": request.name, "expiry": request.expiry}
    if request.waypoints is not None:
        fields.update(kind=type(request.waypoints).__name__, waypoints=asdict(request.waypoints))
    return json.dumps(fields, default=lambda array: array.tolist())


def unpack_request(text: str) -> Request:
    """Read a request, or raise an InputError."""
    try:
        fields, waypoints = json.loads(text), None
        if "kind" in fields:
            given: dict[str, Any] = {
                name: np.array(value, float) if isinstance(value, list) else value
                for name, value in fields["waypoints"].items()
            }
            waypoints = _KINDS[fields["kind"]](**given)
        return Request(str(fields["name"]), float(fields["expiry"]), waypoints)
    except (ValueError, TypeError, KeyError, AttributeError, IndexError):
        raise InputError("that is no request of our client") from None


def pack_arm(arm: Arm) -> str:
    """Write all that a client on another computer needs to build the same arm."""
    return json.dumps([asdict(arm.parameters), arm.description])


def unpack_arm(text: str) -> Arm:
    """Build the arm again."""
    parameters, description = json.loads(text)
    return Arm(ArmParameters(**parameters), description)
