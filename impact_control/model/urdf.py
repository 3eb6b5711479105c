"""Check a URDF, and find the arm in it."""

import copy
import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError, blame, unknown
from impact_control.common.parameters import Array
from impact_control.common.text import MEBIBYTE

URDF_SIZE_LIMIT = 4 * MEBIBYTE
_LINK_LIMIT = 500
_FLANGE_NAMES = (r"flange$", r"link_?(8|ee|ee_kuka)$", r"tool0$", r"(^|_)ee(_link)?$")
_TURNING = ("revolute", "continuous")
_JOINT_TYPES = (*_TURNING, "prismatic", "fixed", "floating", "planar")
_ENVELOPE = ("deceleration_limit", "velocity_offset")
_MOMENTS = ("xx", "xy", "xz", "xy", "yy", "yz", "xz", "yz", "zz")
_LIMITS = ("lower", "upper", "velocity", "effort")


def numbers(
    element: ET.Element | None, attribute: str, count: int, default: float | None = None
) -> Array:
    """Read an attribute that holds `count` finite numbers."""
    text = None if element is None else element.get(attribute)
    if text is None and default is not None:
        return np.full(count, default)
    try:
        values = np.array((text or "").split(), dtype=float)
    except ValueError:
        values = np.empty(0)
    if len(values) != count or not np.isfinite(values).all():
        wanted = "a finite number" if count == 1 else f"{count} finite numbers"
        raise InputError(f"'{attribute}' must be {wanted}, but is {text or 'missing'}")
    return values


def origin(element: ET.Element) -> pin.SE3:
    """Read the `<origin>` inside an element."""
    tag = element.find("origin")
    return pin.SE3(pin.rpy.rpyToMatrix(numbers(tag, "rpy", 3, 0.0)), numbers(tag, "xyz", 3, 0.0))


def _end(joint: ET.Element, end: str) -> str:
    tag = joint.find(end)
    return "" if tag is None else tag.get("link", "")


class Urdf:
    """A URDF whose links form one tree with sound numbers."""

    def __init__(self, text: str) -> None:
        self.root = self._parse(text)
        self.links = self._named("link")
        self.joints = self._named("joint")
        for name, link in self.links.items():
            with blame(f"link '{name}'"):
                self._check_inertial(link.find("inertial"))
        for name, joint in self.joints.items():
            with blame(f"joint '{name}'"):
                self._check_joint(joint)
        self._root_link = self._check_tree()

    @staticmethod
    def _parse(text: str) -> ET.Element:
        if "<!ENTITY" in text:
            raise InputError("XML entities are not allowed in a URDF")
        try:
            root = ET.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
        except ET.ParseError as error:
            raise InputError(f"invalid XML: {error}") from None
        if root.tag != "robot":
            raise InputError(f"not a URDF: the top element is <{root.tag}>, not <robot>")
        if any("xacro}" in element.tag for element in root.iter()):
            raise InputError("this is a xacro file; expand it first: xacro FILE > arm.urdf")
        return root

    def _named(self, tag: str) -> dict[str, ET.Element]:
        elements: dict[str, ET.Element] = {}
        for element in self.root.findall(tag):
            name = element.get("name", "")
            if not name or name in elements:
                raise InputError(f"a {tag} has no name of its own: '{name}'")
            elements[name] = element
        if len(elements) > _LINK_LIMIT:
            raise InputError(f"more than {_LINK_LIMIT} {tag}s")
        return elements

    @staticmethod
    def _check_inertial(inertial: ET.Element | None) -> None:
        if inertial is None:
            return
        origin(inertial)
        if numbers(inertial.find("mass"), "value", 1)[0] < 0:
            raise InputError("the mass is negative")
        for axes in ("xx", "yy", "zz", "xy", "xz", "yz"):
            if numbers(inertial.find("inertia"), f"i{axes}", 1)[0] < 0 and axes[0] == axes[1]:
                raise InputError(f"the inertia i{axes} is negative")

    def _check_joint(self, joint: ET.Element) -> None:
        if joint.get("type") not in _JOINT_TYPES:
            raise unknown("type", joint.get("type", ""), _JOINT_TYPES)
        for end in ("parent", "child"):
            if _end(joint, end) not in self.links:
                raise unknown(f"{end} link", _end(joint, end), self.links)
        origin(joint)

    def _check_tree(self) -> str:
        children = [_end(joint, "child") for joint in self.joints.values()]
        roots = sorted(set(self.links) - set(children))
        if len(roots) != 1 or len(set(children)) != len(children):
            raise InputError(f"the links do not form one tree (roots: {', '.join(roots)})")
        reached = list(roots)
        for link in reached:
            reached += [_end(joint, "child") for joint in self._joints_on(link)]
        if len(reached) != len(self.links):
            raise InputError("the joints form a loop")
        return roots[0]

    def _joints_on(self, link: str) -> list[ET.Element]:
        return [joint for joint in self.joints.values() if _end(joint, "parent") == link]

    def _rigid_group(self, link: str) -> tuple[list[str], list[ET.Element]]:
        """Return the links fixed to a link, and the moving joints that leave them."""
        group, moving = [link], []
        for member in group:
            for joint in self._joints_on(member):
                if joint.get("type") == "fixed":
                    group.append(_end(joint, "child"))
                else:
                    moving.append(joint)
        return group, moving

    def find_chain(self) -> list[str]:
        """Follow the revolute joints from the root until the tree ends or forks into fingers."""
        chain, link = [], self._root_link
        while len(moving := self._rigid_group(link)[1]) == 1 and moving[0].get("type") in _TURNING:
            chain.append(moving[0].attrib["name"])
            link = _end(moving[0], "child")
        if len(chain) < 2:
            raise InputError("no single chain of revolute joints; name them in arm.joints")
        return chain

    def link_names(self, chain: Sequence[str]) -> list[str]:
        """Return the base link, then the link that each joint of the chain moves."""
        for name in chain:
            if name not in self.joints:
                raise unknown("joint", name, self.joints)
        children = [_end(self.joints[name], "child") for name in chain]
        return [_end(self.joints[chain[0]], "parent"), *children]

    def find_flange(self, last_link: str) -> str:
        """Pick the link on the end of the arm that is named like a flange, or else that end."""
        group = self._rigid_group(last_link)[0]
        named = (link for name in _FLANGE_NAMES for link in group if re.search(name, link))
        return next(named, last_link)

    def inertia(self, link: str) -> pin.Inertia:
        """Return a link's own inertia in its frame, without what is fixed to it."""
        if (tag := self.links[link].find("inertial")) is None:
            return pin.Inertia.Zero()
        moments = [numbers(tag.find("inertia"), f"i{axes}", 1)[0] for axes in _MOMENTS]
        mass = numbers(tag.find("mass"), "value", 1)[0]
        return origin(tag).act(pin.Inertia(mass, np.zeros(3), np.reshape(moments, (3, 3))))

    def hardware(self) -> dict[str, dict[str, str]]:
        """Return the parameters of each ros2_control plugin, by its name."""
        return {
            own.findtext("plugin", "").strip(): {
                tag.get("name", ""): (tag.text or "").strip() for tag in own.findall("param")
            }
            for own in self.root.findall("ros2_control/hardware")
        }

    def speed_envelope(self, joint: str) -> tuple[float, float] | None:
        """Return k and c of a joint's speed limit `sqrt(k d) - c`, if Franka's tag has them."""
        if (tag := self.joints[joint].find("position_based_velocity_limits")) is None:
            return None
        with blame(f"joint '{joint}'"):
            braking, offset = (numbers(tag, name, 1)[0] for name in _ENVELOPE)
            if braking <= 0 or offset < 0:
                raise InputError(
                    "deceleration_limit must be positive, and velocity_offset not negative"
                )
        return 2 * braking, offset

    def build_model(self, chain: Sequence[str]) -> pin.Model:
        """Build the Pinocchio model in which only the chain moves. Fingers are fixed at zero."""
        robot = ET.Element("robot", name=self.root.get("name") or "arm")
        for name, link in self.links.items():
            ET.SubElement(robot, "link", name=name).extend(link.findall("inertial"))
        for name, joint in self.joints.items():
            kind = "revolute" if name in chain else "fixed"
            kept = ET.SubElement(robot, "joint", name=name, type=kind)
            kept.extend(tag for tag in joint if tag.tag in ("parent", "child", "origin"))
            if name in chain:
                with blame(f"joint '{name}'"):
                    kept.extend(self._axis_and_limit(joint))
        try:
            model = pin.buildModelFromXML(ET.tostring(robot, encoding="unicode"))
        except (ValueError, RuntimeError) as error:
            raise InputError(f"not a valid URDF: {error}") from None
        if list(model.names)[1:] != list(chain) or list(model.parents)[1:] != [*range(len(chain))]:
            raise InputError("arm.joints must be one chain, listed from the base")
        return model

    @staticmethod
    def _axis_and_limit(joint: ET.Element) -> list[ET.Element]:
        if joint.get("type") not in _TURNING:
            raise InputError("the joints of the arm must be revolute")
        axes = joint.findall("axis")
        if axes and not numbers(axes[0], "xyz", 3).any():
            raise InputError("the axis is zero")
        if (limit := copy.copy(joint.find("limit"))) is None:
            raise InputError("<limit> is missing")
        if joint.get("type") == "continuous":
            limit.attrib = {**limit.attrib, "lower": str(-math.tau), "upper": str(math.tau)}
        lower, upper, velocity, effort = (numbers(limit, name, 1)[0] for name in _LIMITS)
        if lower >= upper or velocity < 0 or effort < 0:
            raise InputError("<limit> needs lower < upper, and no negative velocity or effort")
        return [*axes, limit]
