"""The adapters by name."""

from impact_control.drivers.adapter import Adapter
from impact_control.drivers.impedance import ImpedanceAdapter
from impact_control.drivers.lbr_fri import LbrPositionAdapter, LbrTorqueAdapter
from impact_control.drivers.lwr import LwrImpedanceAdapter
from impact_control.drivers.ros2_control import EffortAdapter, PositionAdapter, TrajectoryAdapter

ADAPTERS: dict[str, type[Adapter]] = {
    "position": PositionAdapter,
    "effort": EffortAdapter,
    "trajectory": TrajectoryAdapter,
    "lbr_position": LbrPositionAdapter,
    "lbr_torque": LbrTorqueAdapter,
    "lwr_impedance": LwrImpedanceAdapter,
    "impedance": ImpedanceAdapter,
}
