"""Waypoint files as people save them."""

import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from impact_control.common.errors import InputError
from impact_control.reference.waypoint_files import read_waypoints

NAMES = ["shoulder", "elbow"]
CLEAN = "time,q1,q2\n0.5,0.25,-1\n2,0.5,1.5\n"


def read(tmp_path, content, name="w.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_waypoints(tmp_path / name, NAMES)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "  "),
        "My run 3 of 2026\n,,\n" + CLEAN + ",,\n",
        "# " + CLEAN,
        '"time","q1","q2"\n"0,5","0,25","-1"\n"2","0,5","1,5"\n',
        "elbow, Time [ms], note, shoulder\n-1, 500, a, 0.25\n1.5, 2000, b, 0.5\n",
        "t,q_0,q_1\n0.5,0.25,-1\n0.5,0.25,-1\n2,0.5,1.5\n",
        f"t,joint1 (deg),joint2\n0.5,{np.degrees(0.25)},-1\n2,{np.degrees(0.5)},1.5\n",
        "time,q1,q2\nms,rad,rad\n500,0.25,-1\n2000,0.5,1.5\n",
        "time,q1,q2\ns,-,-\n0.5,0.25,-1\n2,0.5,1.5\n",
        CLEAN.replace("q2\n", "q2\n# 0.2,0,0\n"),
        CLEAN.replace("q2\n", "q2\n# Out, and back\n"),
    ],
)
def test_every_form_gives_the_clean_result(content, tmp_path):
    waypoints = read(tmp_path, content)
    assert waypoints.times == pytest.approx([0.5, 2])
    assert waypoints.positions == pytest.approx(np.array([[0.25, -1], [0.5, 1.5]]))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("w.csv", "", "no rows of numbers"),
        ("w.csv", "0,1,2\n1,2,3\n", "no header"),
        ("w.csv", "q1,q2\n1,2\n", "no time column among q1, q2"),
        ("w.csv", "t,x,y,z,qx [deg],qy,qz,qw\n1,0,0,0,0,0,0,1\n", "takes no unit"),
        ("w.csv", "t,q1,q2,q3\n1,2,3,4\n", "the arm has 2 joints"),
        ("w.csv", CLEAN + "3,oops,1\n", "line 4: 'oops' in column 'q1'"),
        ("w.csv", CLEAN + "3,1\n", "line 4: 2 values"),
        ("w.csv", CLEAN + "3,0,5,1\n", "line 4: 4 values"),
        ("w.csv", CLEAN + "3,nan,1\n", "waypoint 3 holds NaN"),
        ("w.csv", CLEAN + "1,0,1\n", "waypoint 3 is not later"),
        ("w.csv", CLEAN + "4000,0,1\n", "time \\[ms\\]"),
        ("w.csv", "t,x,y,z,qx,qy,qz,qw\n1,0,0,0,0,0,0,2\n", "no unit quaternion"),
        ("w.csv", "t,x,y,z,roll\n1,0,0,0,0\n", "as a quaternion"),
        ("w.yaml", "waypoints: [{time: 1, joint: [0, 0]}]", "did you mean 'joints'"),
        ("w.yaml", "waypoints: [{time: 1, joints: [0]}]", "waypoint 1: joints: .* 2 numbers"),
        ("w.yaml", "waypoints: [{time: 1, joints: [0, .inf]}]", "finite number"),
        ("w.yaml", "format_version: 9\nwaypoints: []", "upgrade"),
    ],
)
def test_a_bad_file_names_itself_and_the_cause(name, content, cause, tmp_path):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(tmp_path, content, name)


def test_yaml_joints_match_by_name(tmp_path):
    text = "joint_names: [elbow, shoulder]\nwaypoints: [{time: 1e0, joints: [2, 1]}]"
    assert read(tmp_path, text, "w.yaml").positions.tolist() == [[1, 2]]


@given(st.integers(0, len(CLEAN)), st.text('0123456789,;.\n\t" e-x#', max_size=6))
def test_a_damaged_file_is_sound_or_refused(tmp_path, where, damage):
    try:
        waypoints = read(tmp_path, CLEAN[:where] + damage + CLEAN[where:])
    except InputError as error:
        assert "w.csv" in str(error)
    else:
        assert np.isfinite(waypoints.positions).all() and (np.diff(waypoints.times) > 0).all()
