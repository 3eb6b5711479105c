"""Tell from a running graph which driver profiles could serve it."""

from collections.abc import Callable, Mapping, Sequence

from impact_control.drivers.heard import Heard
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.vendor_settings import KROSHU_TORQUE
from impact_control.messages.topics import JOINT_STATE

_STATES = ("franka/joint_states", "joint_states")  # A Franka has both.


def absolute(namespace: str, topic: str) -> str:
    """Return the full name of a topic."""
    return topic if topic.startswith("/") else f"/{namespace.strip('/')}".rstrip("/") + f"/{topic}"


def driver_namespaces(topics: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the namespaces that have joint states, less those of a broadcaster or a gripper."""
    found = set()
    for name in (name for name, types in topics.items() if JOINT_STATE in types):
        if ending := next((own for own in _STATES if name.endswith(f"/{own}")), ""):
            found.add(name.removesuffix(f"/{ending}") or "/")
    parts = ("_broadcaster", "_gripper")
    return sorted(place for place in found if not place.endswith(parts))


def fitting_profiles(
    heard: Heard, namespace: str, robot: str, profiles: Sequence[DriverParameters]
) -> list[DriverParameters]:
    """Return the profiles of the driver that runs, the likeliest first.

    A vendor's profile must find all of its own topics. Among those that do, the controller that
    is loaded decides, and then the one whose spring stays in force if we fall silent.
    """

    def has(driver: DriverParameters, topic: str, find: Callable[[str], object]) -> bool:
        return any(find(absolute(namespace, name)) for name in driver.names_of(topic))

    def own_topics(driver: DriverParameters) -> list[str]:
        return list(filter(None, (driver.state_topic, driver.external_torque_topic)))

    def is_commanded(driver: DriverParameters) -> bool:
        if heard.manager:  # kroshu loads all of its controllers, whichever it is going to use.
            is_torque = heard.manager.get("control_mode") == KROSHU_TORQUE
            return ADAPTERS[driver.adapter].interface.takes_torque == is_torque
        return all(has(driver, topic, heard.listeners) for topic in driver.command_topics)

    fitting = [
        driver
        for driver in profiles
        if (robot in driver.robots or not driver.robots)
        and all(has(driver, topic, heard.topics.get) for topic in own_topics(driver))
    ]
    fitting = [driver for driver in fitting if driver.robots] or fitting
    return sorted(
        fitting,
        key=lambda own: (not is_commanded(own), not ADAPTERS[own.adapter].interface.has_spring),
    )
