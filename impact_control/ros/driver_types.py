"""Whether a driver's own message types are installed."""

from impact_control.common.parameters import Settings
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.ros.transport import interface


def check_driver_types(settings: Settings) -> None:
    """Refuse a driver whose messages are not installed."""
    driver = settings[DriverParameters]
    for type_name in (*ADAPTERS[driver.adapter].message_types, driver.external_torque_type):
        interface(type_name)
