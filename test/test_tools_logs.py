"""Logs as robots and their tools write them give the samples of the clean table."""

import sqlite3

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from sensing_support import csv_text, headings
from test_logs import ARM, CLEAN, DQ, NAMES, TAU, TIME, Q, read, saved

from impact_control.common.errors import InputError

JOINTS, FINGERS = ARM.joint_names, ["panda_finger_joint1", "panda_finger_joint2"]
NANOSECONDS = [1_700_000_000 * 10**9 + round(1e9 * time) for time in TIME]
LATE = np.random.default_rng(0).integers(10**5, 4 * 10**6, len(TIME)).tolist()  # ns on the way
ROWS = list(zip(NANOSECONDS, LATE, Q.tolist(), DQ.tolist(), TAU.tolist(), strict=True))
NO_VELOCITY = np.r_[:8, 15:22]


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def arrays(*names, form="{}[{}]"):
    return [form.format(name, joint) for name in names for joint in range(7)]


def shuffled(q, dq, tau):
    """Return a JointState's arrays with the fingers first, and the arm backwards."""
    values = [x for part in (q, dq, tau) for x in (0.04, 0.04, *part[::-1])]
    return [*FINGERS, *JOINTS[::-1], *values]


def ros2_echo():
    rows = [[*divmod(ns, 10**9), "", *shuffled(*state)] for ns, _, *state in ROWS]
    gripper = [1_700_000_000, 5, "hand", *FINGERS, 0.04, 0.04, "", ""]
    return text([["WARNING: topic does not appear to be published yet"], gripper, *rows])


def franka_echo():
    heads = ([*divmod(ns, 10**9), ""] for ns in NANOSECONDS)
    return text(
        [*head, *[0.0] * 26, *head, *JOINTS, *q, *dq, *tau, *head, *JOINTS, *[9.0] * 21]
        for head, (_, _, q, dq, tau) in zip(heads, ROWS, strict=True)
    )


def rostopic():
    fields = [f"field.{name}{i}" for name in ("name", "position") for i in range(2)]
    head = ["%time", "field.header.seq", "field.header.stamp", "field.header.frame_id", *fields]
    gripper = [NANOSECONDS[0], 0, NANOSECONDS[0], "", *FINGERS, 0.04, 0.04]
    rows = [[ns + late, 7, ns, "", *shuffled(*state)] for ns, late, *state in ROWS]
    return text([head, gripper, *rows])


def plotjuggler():
    names = [f"/joint_states/{j}/{x}" for x in ("position", "velocity", "effort") for j in JOINTS]
    stamps = ["/joint_states/header/stamp/sec", "/joint_states/header/stamp/nanosec"]
    rows = [["__time", "/gripper/header/stamp", f"/gripper/{FINGERS[0]}/position", *stamps, *names]]
    for ns, late, q, dq, tau in ROWS:
        rows.append([(ns + late) / 1e9, "", "", *divmod(ns, 10**9), *q, *dq, *tau])
        rows.append([ns / 1e9 + 0.005, 3.0, 0.04, *[""] * 23])
    return text(rows)


def libfranka():
    state = ("q", "q_d", "dq", "dq_d", "tau_J", "tau_ext_hat_filtered")
    head = [
        "time",
        "success_rate",
        *arrays(*(f"state.{x}" for x in state), "cmd.q_d", "cmd.tau_J_d"),
    ]
    nine = [9.0] * 7
    rows = (
        [ns // 10**6 % 10**7, 1, *q, *nine, *dq, *nine, *t, *nine * 3] for ns, _, q, dq, t in ROWS
    )
    return text([head, *rows])


def sunrise():
    names = [f"axis{x}_LBR_iiwa_7_R800_1" for x in ("QCmdT1m", "QMsr", "TauExtMsr", "TauMsr")]
    rows = [[*divmod(ns, 10**9), *q, *np.degrees(q), *dq, *tau] for ns, _, q, dq, tau in ROWS]
    return "% " + text([["ZeitInSec", "ZeitInNanoSec", *arrays(*names)], *rows], " ")


def lbr_echo(is_fri_1=False):
    return text(
        [0.01, 4, 3, 0, 1, 2, 1, 1, 2, *divmod(ns, 10**9), *q, *dq * is_fri_1, *tau, *q * 3, 1.0]
        for ns, _, q, dq, tau in ROWS
    )


def a_row_for_each_joint():
    rows = [
        [row[0], JOINTS[j], *row[1 + j :: 7]] for row in CLEAN.tolist() for j in range(6, -1, -1)
    ]
    return text([["time", "joint", "position", "velocity", "effort"], *rows])


def numbered_fingers(are_first):
    fingers = np.full((len(TIME), 2), 0.04)
    parts = [x for part in (Q, DQ, TAU) for x in (part, fingers)[:: -1 if are_first else 1]]
    names = [f"{quantity}{joint}" for quantity in ("q", "dq", "tau") for joint in range(9)]
    return csv_text(np.column_stack([TIME, *parts]), ["time", *names])


TABLES = {
    "ros2 topic echo": (ros2_echo, "1 messages are about other joints"),
    "a FrankaRobotState's echo": (franka_echo, ""),
    "rostopic echo": (rostopic, "other joints"),
    "PlotJuggler": (plotjuggler, "200 rows hold no torque"),
    "libfranka": (libfranka, ""),
    "a row for each joint": (a_row_for_each_joint, ""),
    "fingers last": (lambda: numbered_fingers(False), "the first 7"),
    "fingers first": (lambda: numbered_fingers(True), "the last 7"),
    **{
        mark: (lambda m=mark: m + csv_text(CLEAN, delimiter=" "), "") for mark in ("# ", "%", "// ")
    },
}


@pytest.mark.parametrize("form", TABLES)
def test_a_table(tmp_path, form):
    content, warning = TABLES[form]
    found, warnings = read(saved(tmp_path, content()))
    assert found == pytest.approx(CLEAN, abs=1e-6)
    assert warning in "".join(warnings) and len(warnings) == bool(warning)


@pytest.mark.parametrize("content", [sunrise, lbr_echo, lambda: lbr_echo(True)])
def test_a_table_without_velocities(tmp_path, content):
    found, warnings = read(saved(tmp_path, content()))
    assert found[:, NO_VELOCITY] == pytest.approx(CLEAN[:, NO_VELOCITY], abs=1e-6) and not warnings


def test_positions_and_torques_from_two_topics(tmp_path):
    rows = [["time", *headings("q{}", "tau{}")]]
    for time, q, tau in zip(TIME, Q, TAU, strict=True):
        rows += [[time - 1e-5, *q, *[""] * 7], [time, *[""] * 7, *tau]]
    found, _ = read(saved(tmp_path, text(rows)))
    assert found[:, NO_VELOCITY] == pytest.approx(CLEAN[:, NO_VELOCITY], abs=1e-4)


@given(
    row=st.integers(1, len(TIME) - 1),
    column=st.integers(0, 21),
    cell=st.sampled_from(["", "x", "#REF!", "nan", "1.2.3", "1,2"]),
)
def test_one_bad_cell_costs_one_row_and_gives_a_warning(tmp_path, row, column, cell):
    rows = CLEAN.tolist()
    rows[row][column] = cell
    found, warnings = read(saved(tmp_path, text([NAMES, *rows])))
    assert (found == np.delete(CLEAN, row, axis=0)).all() and "left out" in warnings[0]


def test_one_wild_position_is_left_out(tmp_path):
    found, warnings = read(
        saved(tmp_path, csv_text(CLEAN + 1e3 * np.outer(TIME == 1, np.eye(22)[3])))
    )
    assert len(found) == len(CLEAN) - 1 and "beyond the joints' limits" in warnings[0]


FRANKA_STATE = (
    "std_msgs/Header header; float64[6] cartesian_collision; float64[6] cartesian_contact; "
    "float64[7] q; float64[7] q_d; float64[7] dq; float64[7] dq_d; float64[7] ddq_d; "
    "float64[7] theta; float64[7] dtheta; float64[7] tau_j; float64[7] dtau_j; float64 time"
)
LBR_STATE = (
    "float64 sample_time; int8[8] states; uint32 time_stamp_sec; uint32 time_stamp_nano_sec; "
    "float64[7] measured_joint_position; {}float64[7] measured_torque; float64[22] rest"
)
TYPES = {
    "FrankaState": ("franka_msgs/msg/FrankaState", FRANKA_STATE),
    "FrankaRobotState": (
        "franka_msgs/msg/FrankaRobotState",
        "std_msgs/Header header; float64[26] collision_indicators; "
        "sensor_msgs/JointState measured_joint_state; sensor_msgs/JointState desired_joint_state",
    ),
    "FRI 2": ("lbr_fri_idl/msg/LBRState", LBR_STATE.format("")),
    "FRI 1": ("lbr_fri_msgs/msg/LBRState", LBR_STATE.format("float64[7] commanded; ")),
}


def vendors_bag(folder, kind, storage):
    """Write only the robot's own message, with an independent library."""
    (name, fields), is_ros1 = TYPES[kind], storage == "ros1"
    fields = fields.replace("tau_j", "tau_J") if is_ros1 else fields
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg(fields.replace("; ", "\n"), name))
    make, path = store.types, folder / "log.bag"
    plugin = rosbag2.StoragePlugin.MCAP if storage == "mcap" else rosbag2.StoragePlugin.SQLITE3
    writer = (
        rosbag1.Writer(path) if is_ros1 else rosbag2.Writer(path, version=8, storage_plugin=plugin)
    )
    with writer:
        connection = writer.add_connection("/arm/state", name, typestore=store)
        for ns, late, *state in ROWS:
            (q, dq, tau), stamp = np.array(state), divmod(ns, 10**9)
            time = make["builtin_interfaces/msg/Time"](*stamp)
            header = make["std_msgs/msg/Header"](*[0][:is_ros1], time, "base")
            joints = make["sensor_msgs/msg/JointState"](header, JOINTS, q, dq, tau)
            lbr = 0.01, np.ones(8, np.int8), *stamp, q
            values = {
                "FrankaState": (header, q[:6], q[:6], q, -q, dq, *[-q] * 4, tau, -q, 0.0),
                "FrankaRobotState": (header, np.ones(26), joints, joints),
                "FRI 2": (*lbr, tau, np.ones(22)),
                "FRI 1": (*lbr, -q, tau, np.ones(22)),
            }[kind]
            serialise = store.serialize_ros1 if is_ros1 else store.serialize_cdr
            writer.write(connection, ns + late, serialise(make[name](*values), name))
    if storage == "humble":
        with sqlite3.connect(next(path.glob("*.db3"))) as database:
            database.execute("DROP TABLE message_definitions")
        database.close()
    return path


@pytest.mark.parametrize(
    ("kind", "storage"),
    [*((k, s) for k in TYPES for s in ("mcap", "sqlite3", "humble")), ("FrankaState", "ros1")],
)
def test_a_bag_of_the_robots_own_state(tmp_path, kind, storage):
    path = vendors_bag(tmp_path, kind, storage)
    found, warnings = read(path)
    columns = NO_VELOCITY if "FRI" in kind else slice(None)
    assert found[:, columns] == pytest.approx(CLEAN[:, columns], abs=1e-6) and not warnings
    with pytest.raises(InputError, match="arm/state"):
        read(path, topic="arm/stat")


def test_named_columns_count_with_a_row_for_each_joint(tmp_path):
    content = a_row_for_each_joint().replace("effort", "load").replace("position", "where")
    path, columns = saved(tmp_path, content), {"torque": "load", "position": "where"}
    assert read(path, columns=columns)[0] == pytest.approx(CLEAN, abs=1e-6)
    with pytest.raises(InputError, match="sped"):
        read(path, columns=columns | {"velocity": "sped"})


@pytest.mark.parametrize("form", ["rostopic echo", "a row for each joint"])
def test_velocities_can_be_ignored(tmp_path, form):
    found, _ = read(saved(tmp_path, TABLES[form][0]()), columns={"velocity": ""})
    assert found[:, 8:15] != pytest.approx(CLEAN[-len(found) :, 8:15], abs=1e-6)
