"""Every way of saving a log gives the clean file's samples, or a message that names the cause."""

import gzip
import os
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore
from sensing_support import as_table, csv_text, headings, synthetic_states
from support import shipped

from impact_control.analysis.logs.options import LogOptions
from impact_control.analysis.logs.reader import Log
from impact_control.analysis.overview import Overview
from impact_control.common.errors import InputError

ARM = shipped("panda").arm
CLEAN = as_table(synthetic_states(shipped("panda"), 2.0, rate=100, swing=0.3))
NAMES = ["time", *headings("q{}", "dq{}", "tau{}")]
TIME, Q, DQ, TAU = CLEAN[:, 0], CLEAN[:, 1:8], CLEAN[:, 8:15], CLEAN[:, 15:]
BAGS = ("mcap", "mcap-zstd", "sqlite3", "ros1", "ros1-bz2", "ros1-lz4")
typestore = cache(get_typestore)


def read(path, arm=ARM, **options):
    log = Log(path, arm, LogOptions(**options))
    return as_table(list(log)), log.warnings


def saved(folder, content):
    path = folder / "log.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def scaled(time=1.0, position=1.0, velocity=1.0, torque=1.0):
    return CLEAN * np.r_[time, np.repeat([position, velocity, torque], 7)]


def write_bag(folder, kind, topics=("/joint_states",), table=CLEAN, header_time=lambda ns: ns):
    """Write with an independent library, the joints reversed and among a gripper's."""
    is_ros1, name = kind.startswith("ros1"), "sensor_msgs/msg/JointState"
    store = typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    path = folder / ("log.bag" if is_ros1 else "log")
    if is_ros1:
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 8000
        if "-" in kind:
            writer.set_compression(writer.CompressionFormat[kind[5:].upper()])
    else:
        plugin = rosbag2.StoragePlugin[kind.partition("-")[0].upper()]
        writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
        if "-" in kind:
            writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    serialise = store.serialize_ros1 if is_ros1 else store.serialize_cdr
    joints = ["finger_joint1", *headings("left_A{}", first=1)[::-1]]
    with writer:
        connections = [writer.add_connection(topic, name, typestore=store) for topic in topics]
        for row in table:
            stamp = 10**18 + round(row[0] * 1e9)
            time = store.types["builtin_interfaces/msg/Time"](*divmod(header_time(stamp), 10**9))
            header = store.types["std_msgs/msg/Header"](*[0][:is_ros1], time, "")
            fields = (np.r_[0.0, part[::-1]] for part in row[1:].reshape(3, 7))
            data = serialise(store.types[name](header, joints, *fields), name)
            for connection in connections:
                writer.write(connection, stamp, data)
    return path


SAVED_AS = {
    "gzip": lambda: gzip.compress(csv_text(CLEAN).encode()),
    "utf-16": lambda: csv_text(CLEAN).encode("utf-16"),
    "spreadsheet": lambda: (
        "\ufeffRun 3\r\n\r\n"
        + csv_text(CLEAN, delimiter=";").replace(".", ",").replace("\n", "\r\n;;\r\n")
    ),
    "repeated rows": lambda: csv_text(np.repeat(CLEAN, 3, axis=0)),
    "stale rows": lambda: csv_text(
        np.stack([CLEAN, CLEAN + np.eye(22)[0] / 250], 1).reshape(-1, 22)
    ),
    "ms": lambda: csv_text(scaled(time=1e3)),
    "ns since 1970": lambda: csv_text(scaled(time=1e9) + 1.7e18 * np.eye(22)[0]),
    "units": lambda: csv_text(
        scaled(1e3, 180 / np.pi, 180 / np.pi),
        ["t [ms]", *headings("q_{} [deg]", "dq_{} (deg/s)", "tau_J_{} [Nm]", first=1)],
    ),
    "our joints": lambda: csv_text(
        CLEAN,
        [
            "stamp",
            *headings(
                *(f"panda_joint{{}}/{q}" for q in ("position", "velocity", "effort")), first=1
            ),
        ],
    ),
    "other joints": lambda: csv_text(
        CLEAN, ["time", *headings("/arm/A{}/position", "/arm/A{}/velocity", "/arm/A{}/effort")]
    ),
    "rostopic": lambda: csv_text(
        scaled(time=1e9),
        ["%time", *headings("field.position{}", "field.velocity{}", "field.effort{}")],
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_as_people_save_it(tmp_path, form):
    assert read(saved(tmp_path, SAVED_AS[form]()))[0] == pytest.approx(CLEAN, abs=1e-9)


@given(order=st.permutations(range(22)), delimiter=st.sampled_from(",;\t"))
def test_columns_in_any_order(tmp_path, order, delimiter):
    text = csv_text(CLEAN[:20, order], [NAMES[index] for index in order], delimiter)
    assert (read(saved(tmp_path, text))[0] == CLEAN[:20]).all()


def test_an_explicit_mapping_with_a_rate_degrees_and_a_sign(tmp_path):
    table = scaled(position=180 / np.pi, torque=-1)[:, np.r_[1:8, 15:22]]
    path = saved(tmp_path, csv_text(table, [*"abcdefg", *headings("m{}")]))
    columns = {"position": "a,b,c,d,e,f,g", "torque": "m*"}
    found, _ = read(path, columns=columns, rate=100, degrees=True, torque_sign=-1)
    assert found[:, np.r_[:8, 15:22]] == pytest.approx(CLEAN[:, np.r_[:8, 15:22]])
    assert found[:, 8:15] == pytest.approx(DQ, abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lambda: csv_text(scaled(position=180 / np.pi)), "--degrees"),
        (lambda: csv_text(scaled(velocity=180 / np.pi)), "velocities are 57"),
        (lambda: csv_text(scaled(torque=-1)), "--torque-sign"),
        (lambda: csv_text(scaled(torque=0.01)), "lack gravity"),
        (lambda: csv_text(scaled(position=-1, velocity=-1)), "wrong robot"),
        (lambda: csv_text(CLEAN[:, 1:], NAMES[1:]), "no time column.*--rate"),
        (lambda: csv_text(CLEAN[:, :15], NAMES[:15]), "no joint torque"),
        (lambda: csv_text(np.vstack([CLEAN, CLEAN])), "jumps back"),
        (lambda: csv_text(CLEAN).replace("\n1.", "\none."), "line 102: 'one.0'.*99 more rows"),
        (lambda: csv_text(CLEAN).partition("\n")[2], "no header row"),
        (lambda: csv_text(CLEAN * np.r_[np.ones(21), np.nan]), "'tau6' holds no numbers"),
        (lambda: "", "no rows"),
    ],
)
def test_what_would_be_misread_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"log.csv: .*{cause}"):
        read(saved(tmp_path, text()))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_table_that_was_cut_short(tmp_path, pack):
    content = pack(csv_text(CLEAN).encode())
    found, warnings = read(saved(tmp_path, content[: len(content) * 2 // 3]))
    assert len(warnings) == 1 and len(found) > 100 and (found == CLEAN[: len(found)]).all()


@pytest.mark.parametrize("layout", [np.array, np.asfortranarray, lambda rows: rows.T.copy()])
def test_npz(tmp_path, layout):
    arrays = {"positions": Q, "velocities": DQ, "torques": TAU}
    stored = {name: layout(rows[:, ::-1]) for name, rows in arrays.items()}
    np.savez_compressed(tmp_path / "a.npz", times=TIME, joint_names=ARM.joint_names[::-1], **stored)
    assert (read(tmp_path / "a.npz")[0] == CLEAN).all()
    with pytest.raises(InputError, match="sped"):
        read(tmp_path / "a.npz", columns={"velocity": "sped"})


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    np.savez(tmp_path / "a.npz", time=TIME, q=np.array([Trap()]), tau=TAU)
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / "a.npz")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("kind", BAGS)
def test_a_bag_whole_and_truncated(tmp_path, kind):
    long = np.vstack([CLEAN + 2 * lap * np.eye(22)[0] for lap in range(8)])
    path = write_bag(tmp_path, kind, table=long)
    found, warnings = read(path)
    assert found == pytest.approx(long, abs=1e-6) and not warnings
    file = path if path.is_file() else next(path.glob("log*"))
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    found, warnings = read(path)
    assert "truncated" in warnings[0] and 100 < len(found) < len(long)
    assert found == pytest.approx(long[: len(found)], abs=1e-6)


@pytest.mark.parametrize(
    "header_time",
    [lambda ns: ns - 10**18, lambda ns: 0, lambda ns: ns if ns > 10**18 else 0],
    ids=["a clock from zero", "no stamps", "no first stamp"],
)
def test_a_stamp_of_zero(tmp_path, header_time):
    found, warnings = read(write_bag(tmp_path, "mcap", header_time=header_time))
    assert found == pytest.approx(CLEAN, abs=1e-6) and not warnings


def test_two_arms_in_a_bag_need_a_topic(tmp_path):
    path = write_bag(tmp_path, "mcap", ("/left/joint_states", "/right/joint_states"))
    with pytest.raises(InputError, match="--topic"):
        read(path)
    assert len(read(path, topic="right/joint_states")[0]) == len(CLEAN)


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    paths = [write_bag(tmp_path_factory.mktemp("bag"), kind, table=CLEAN[:9]) for kind in BAGS]
    files = [path if path.is_file() else next(path.glob("log*")) for path in paths]
    files.append(tmp_path_factory.mktemp("npz") / "a.npz")
    np.savez(files[-1], time=TIME[:9], q=Q[:9], tau=TAU[:9])
    return [*(file.read_bytes() for file in files), csv_text(CLEAN[:9]).encode()]


@pytest.mark.parametrize("index", range(len(BAGS) + 2))
@given(place=st.floats(0, 1), junk=st.binary(min_size=1, max_size=8))
def test_damage_gives_finite_samples_or_a_message(tmp_path, sound_files, index, place, junk):
    content = bytearray(sound_files[index])
    start = int(place * len(content))
    content[start : start + len(junk)] = junk
    try:
        found, _ = read(saved(tmp_path, content))
    except InputError as error:
        assert str(error).startswith(str(tmp_path))
    else:
        assert np.isfinite(found).all() and (np.diff(found[:, 0]) > 0).all()


def test_the_overview_is_bounded_and_keeps_peaks():
    overview = Overview()
    for sample in range(50_000):
        overview.add(sample, [float(sample == 12_345)])
    time, values = overview.arrays()
    assert len(time) < 8300 and (np.diff(time) >= 0).all()
    assert values.max() == 1 and time[values.argmax()] == pytest.approx(12_345, abs=32)
