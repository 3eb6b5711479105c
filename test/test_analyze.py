"""What `analyze` finds in clips, in motion, with an unknown tool, and within a push."""

import json
from dataclasses import replace

import numpy as np
import pytest
from sensing_support import as_table, csv_text, flange_push, study, synthetic_states
from support import configure, shipped

from impact_control.analysis.contacts import find_contacts
from impact_control.analysis.link_odds import likely_links

PANDA = shipped("panda")
LOADED = configure("panda", {"arm.payload_mass": 0.7, "arm.payload_center": [0, 0.02, 0.06]}).arm


def blow(at, size=60.0, length=0.02):
    return lambda time: size * np.sin(np.pi * np.clip((time - at) / length, 0, 1))


def push(start, end, size=20.0):
    return lambda time: size * np.clip(min(time - start, end - time) / 0.15, 0, 1)


def states(duration, *forces, since=0.0, rate=500, **more):
    external = flange_push(PANDA.arm, lambda time: sum(force(time) for force in forces))
    rows = synthetic_states(PANDA, duration, rate, external=external, **more)
    return [replace(row, torque=row.torque + 0.4) for row in rows if row.time >= since]


def found_in(rows):
    return find_contacts(rows, PANDA.arm, PANDA.settings)


def test_a_clip_around_a_blow():
    found = found_in(states(0.2, blow(0.1)))
    (contact,), (impact,) = found.contacts, found.impacts
    assert contact["kind"] == "impact" and contact["start_s"] == pytest.approx(0.1, abs=0.003)
    assert np.linalg.norm(impact["impulse_ns"]) == pytest.approx(60 * 0.02 * 2 / np.pi, rel=0.2)


@pytest.mark.parametrize("swing", [0.0, 0.4])
def test_the_last_50_samples_before_a_reflex(swing):
    found = found_in(states(1.55, blow(1.535, 120, 0.04), since=1.5, rate=1000, swing=swing))
    assert [impact["time_s"] for impact in found.impacts] == pytest.approx([1.535], abs=0.003)
    assert "cannot be judged" in found.doubts[-1]


def test_a_log_that_begins_in_a_push_takes_its_offsets_from_later():
    found = found_in(states(2.0, push(-1, 0.7, 40)))
    (contact,) = found.contacts
    assert (
        contact["end_s"] == pytest.approx(0.72, abs=0.05) and "begins in contact" in found.doubts[0]
    )
    assert not found.impacts


def test_a_push_that_fills_most_of_a_log_is_no_tool():
    found = found_in(states(3.0, push(0.5, 9)))
    assert not found.tool_mass and [contact["end_s"] for contact in found.contacts] == [2.998]


def test_in_motion_with_a_tool_and_smoothed_velocities(cli, tmp_path):
    table = as_table(states(4.0, blow(2.5), since=1.5, rate=200, swing=0.5, plant=LOADED))
    for row in range(1, len(table)):
        table[row, 8:15] = 0.8 * table[row - 1, 8:15] + 0.2 * table[row, 8:15]
    (path := tmp_path / "log.csv").write_text(csv_text(table))
    found = json.loads(cli("analyze", path, "--robot", "panda", "--json")[1])
    assert (
        found["unknown_tool_kg"] == pytest.approx(0.7, abs=0.15) and "lag" in found["warnings"][0]
    )
    assert [contact["kind"] for contact in found["contacts"]] == ["impact"]
    assert [impact["time_s"] for impact in found["impacts"]] == pytest.approx([1.0], abs=0.006)


def test_every_blow_within_a_push_is_listed(cli, tmp_path):
    times = [1.0, 2.3, 2.7]  # The second is where one window of the search meets the next.
    rows = states(3.5, push(0.4, 3.2), *map(blow, times))
    (path := tmp_path / "log.csv").write_text(csv_text(as_table(rows)))
    status, printed, _ = cli("analyze", path, "--robot", "panda", "--out", tmp_path)
    found = json.loads((tmp_path / "contacts.json").read_text())
    (contact,) = found["contacts"]
    assert (status, contact["kind"], contact["impacts"]) == (0, "push", 3)
    assert [impact["time_s"] for impact in found["impacts"]] == pytest.approx(times, abs=0.004)
    assert sum(contact["link_probabilities"]) == pytest.approx(1, abs=1e-3)
    for impact in found["impacts"]:
        assert 7 in impact["links_95"] and impact["contact"] == 0
        assert np.linalg.norm(impact["impulse_ns"]) == pytest.approx(0.76, rel=0.2)
        shown = f"{impact['time_s']:.3f}"
        assert shown in printed and shown in (tmp_path / "report.html").read_text()


def test_a_glitch_of_the_velocities_is_no_impact():
    rows = states(2.0, push(0.6, 1.6), swing=0.4)
    for index in (250, 500):
        rows[index] = replace(rows[index], velocity=rows[index].velocity + 0.2)
    assert not found_in(rows).impacts


def test_the_fewest_links_that_make_95_percent():
    assert likely_links(np.array([0.03, 0.6, 0.01, 0.36])) == [2, 4]
    assert likely_links(np.array([0.03, 0.6, 0.04, 0.33])) == [2, 4, 3]


# Noise just before a hard blow, and a light contact that lasts after one. Then a
# long rise on a soft obstacle, and a blow that the live gate notices late.
@pytest.mark.parametrize("seed", [80024, 80066, 70017, 70009])
def test_a_collision_on_the_realistic_plant(seed):
    row = study("logged_impacts").run(seed)
    assert row["found"] and not row["false"] and not row["early"]


@pytest.mark.parametrize(
    ("arguments", "contacts", "impacts"),
    [
        ("short_clip.csv --robot panda", [("impact", 0.15)], [0.15]),
        ("blow_inside_push.csv --robot panda", [("push", 0.4)], [1.0]),
        ("wrapping_joint.csv --urdf wrapping_joint.urdf --column velocity=", [], []),
        ("plotjuggler_two_topics.csv --robot panda", [("push", 0.5)], []),
        ("ros2_topic_echo.csv --robot panda", [("push", 0.5)], []),
    ],
)
def test_the_reference_cases(reference_data, monkeypatch, cli, arguments, contacts, impacts):
    monkeypatch.chdir(reference_data / "cases")
    found = json.loads(cli("analyze", *arguments.split(), "--json")[1])
    assert [
        (own["kind"], round(own["start_s"] / 0.05) * 5 / 100) for own in found["contacts"]
    ] == contacts
    assert [impact["time_s"] for impact in found["impacts"]] == pytest.approx(impacts, abs=0.005)
