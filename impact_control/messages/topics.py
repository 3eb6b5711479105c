"""The topics between our nodes, relative to the arm's namespace. See `docs/interfaces.md`."""

from typing import NamedTuple

JOINT_STATE = "sensor_msgs/msg/JointState"
JOINT_TRAJECTORY = "trajectory_msgs/msg/JointTrajectory"
CONTACT_LIST = "sensor_msgs/msg/MultiDOFJointState"
DIAGNOSTIC_ARRAY = "diagnostic_msgs/msg/DiagnosticArray"
FLOAT_ARRAY = "std_msgs/msg/Float64MultiArray"
HEADER = "std_msgs/msg/Header"
STRING = "std_msgs/msg/String"
OK, WARN, ERROR = 0, 1, 2  # The levels of a diagnostic status.


class Topic(NamedTuple):
    """A name and a type. A latched topic hands its last message to late subscribers."""

    name: str
    type: str
    latched: bool = False


def within(namespace: str, topic: Topic) -> Topic:
    """Return a topic as the arm in a namespace has it. An absolute one stays as it is."""
    if not namespace or topic.name.startswith("/"):
        return topic
    return topic._replace(name=f"{namespace}/{topic.name}")


RESIDUAL = Topic("contact_estimator/residual", JOINT_STATE)
CONTACTS = Topic("contact_estimator/contacts", CONTACT_LIST)
MARKERS = Topic("contact_estimator/markers", "visualization_msgs/msg/MarkerArray")
CONTACT_HINT = Topic("contact_estimator/contact_hint", "geometry_msgs/msg/PointStamped")
IMPACTS = Topic("impact_detector/impacts", DIAGNOSTIC_ARRAY)
JOINT_GOAL = Topic("reference_generator/joint_trajectory", JOINT_TRAJECTORY)
POSE_GOAL = Topic("reference_generator/target_pose", "geometry_msgs/msg/PoseStamped")
JOINT_STREAM = Topic("reference_generator/joint_stream", JOINT_STATE)
POSE_STREAM = Topic("reference_generator/pose_stream", POSE_GOAL.type)
TWIST_STREAM = Topic("reference_generator/twist_stream", "geometry_msgs/msg/TwistStamped")
AIM = Topic("reference_generator/aim", FLOAT_ARRAY)
PAYLOAD = Topic("qp_controller/payload", "geometry_msgs/msg/InertiaStamped", latched=True)
PLAN = Topic("reference_generator/plan", JOINT_TRAJECTORY, latched=True)
OBJECT_POSE = Topic("reference_generator/object_pose", POSE_GOAL.type)
HALTING_PLAN = Topic("reference_generator/halting_plan", FLOAT_ARRAY)
MODE = Topic("qp_controller/mode", STRING, latched=True)
STATUS = Topic("qp_controller/status", STRING, latched=True)
TUNING = Topic("qp_controller/tuning", STRING, latched=True)
MODE_MARKER = Topic("qp_controller/markers", MARKERS.type, latched=True)
COMMAND = Topic("qp_controller/command", JOINT_STATE)
REFERENCE = Topic("qp_controller/reference", JOINT_STATE)
WATCHDOG = Topic("watchdog/command", JOINT_STATE)
INTENT = Topic("qp_controller/intent", CONTACT_LIST, latched=True)
WATCHDOG_INTENT = Topic("watchdog/intent", CONTACT_LIST, latched=True)
OF_CONTROLLER, OF_WATCHDOG = (COMMAND, INTENT), (WATCHDOG, WATCHDOG_INTENT)
GOAL = Topic("reference_generator/goal", STRING, latched=True)
OUTCOME = Topic("qp_controller/outcome", DIAGNOSTIC_ARRAY, latched=True)
MEMORY = Topic("impact_control/memory", STRING, latched=True)
ARM = Topic("qp_controller/arm", STRING, latched=True)
REQUEST = Topic("reference_generator/request", STRING)
ANSWER = Topic("reference_generator/answer", STRING)
DESCRIPTION = Topic("robot_description", STRING, latched=True)
TRUE_STATE = Topic("simulator/true_state", JOINT_STATE)
TRUE_CONTACTS = Topic("simulator/true_contacts", CONTACT_LIST)
TRUE_COMMAND = Topic("simulator/true_command", JOINT_STATE)
TRUE_OBJECT = Topic("simulator/true_object", JOINT_STATE)
TRUE_BOX = Topic("simulator/true_box", CONTACT_LIST)
LOCKSTEP = Topic("simulator/lockstep", HEADER)
CLOCK = Topic("clock", "rosgraph_msgs/msg/Clock")  # Relative, so that two simulators can coexist.
DIAGNOSTICS = Topic("/diagnostics", DIAGNOSTIC_ARRAY)

_OF_SENSING, _OF_GENERATOR = (RESIDUAL, CONTACTS, IMPACTS), (PLAN, OBJECT_POSE, HALTING_PLAN, GOAL)
_OF_CONTROL = (MODE, STATUS, TUNING, PAYLOAD, REFERENCE, *OF_CONTROLLER, *OF_WATCHDOG)
_TRUTH = (TRUE_STATE, TRUE_CONTACTS, TRUE_COMMAND, TRUE_OBJECT)
RECORDED = (*_OF_SENSING, *_OF_GENERATOR, *_OF_CONTROL, *_TRUTH, DIAGNOSTICS)
