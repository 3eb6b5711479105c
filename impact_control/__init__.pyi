# The top-level names. `__init__.py` reads this list, one name a line.
from impact_control.common.errors import ImpactControlError as ImpactControlError
from impact_control.common.errors import InputError as InputError
from impact_control.common.errors import RunError as RunError
from impact_control.common.parameters import Array as Array
from impact_control.configuration.layers import make_layer as make_layer
from impact_control.configuration.loading import Configuration as Configuration
from impact_control.configuration.loading import configure as configure
from impact_control.configuration.loading import load_configuration as load_configuration
from impact_control.control.controller import Controller as Controller
from impact_control.control.goals import Goal as Goal
from impact_control.control.loop import ControlLoop as ControlLoop
from impact_control.control.modes.base import Mode as Mode
from impact_control.control.modes.torque_mode import Demand as Demand
from impact_control.control.modes.torque_mode import TorqueMode as TorqueMode
from impact_control.control.situation import Situation as Situation
from impact_control.control.transitions import make_table as make_table
from impact_control.model.dynamics import Dynamics as Dynamics
from impact_control.model.records import POSITION_INTERFACE as POSITION_INTERFACE
from impact_control.model.records import TORQUE_INTERFACE as TORQUE_INTERFACE
from impact_control.model.records import Command as Command
from impact_control.model.records import Intent as Intent
from impact_control.model.records import JointState as JointState
from impact_control.qp.problem import Objective as Objective
from impact_control.qp.tasks.position import position_task as position_task
from impact_control.reference.generator import ReferenceGenerator as ReferenceGenerator
from impact_control.reference.waypoints import JointWaypoints as JointWaypoints
from impact_control.reference.waypoints import PoseWaypoints as PoseWaypoints
from impact_control.scenarios.kinds import load_scenario as load_scenario
from impact_control.scenarios.kinds import run_scenario as run_scenario
from impact_control.sensing.particle_filter import ContactFilter as ContactFilter
from impact_control.sensing.residual import ResidualEstimator as ResidualEstimator
from impact_control.sensing.suite import Sensing as Sensing
from impact_control.sim.simulator import Simulator as Simulator

__version__: str
