"""Score `analyze` on logs of the realistic plant that begin in motion, with an unknown tool.

Run: python studies/logged_impacts.py [LOGS [FIRST_SEED]]
"""

import logging
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from results import ROBOTS, markdown
from scipy.signal import lfilter

import impact_control as ic
from impact_control.analysis.contacts import find_contacts
from impact_control.analysis.logs.options import LogOptions
from impact_control.analysis.logs.reader import Log
from impact_control.analysis.signals import Signals
from impact_control.scenarios.collisions import draw_collision
from impact_control.scenarios.sweep import run_jobs

FIRST_SEED = 110_000  # Far from those on which the detection was tuned.
SPEEDS = 0.1, 1.0  # m/s of the point that is hit
STIFFNESSES = 25e3, 75e3, 0.0, 5e3  # N/m. 0 is MuJoCo's own contact law.
RATES = 200, 500, 1000  # Hz
WITHIN = 0.01  # s
_LEAD, _TAIL = 0.25, 0.6  # s of the log before and after the touch
_UNGUARDED = {"franka.collision_torque": 200, "franka.collision_wrench": [500] * 6}
_NEW_BLOW, _BLOW_TIME = 5.0, 0.03  # An impact is false unless the force rises by so many N in s.


class Logged(NamedTuple):
    """A log's columns, and the truth at each of its rows. `speed` is along the contact's force."""

    robot: str
    stiffness: float
    columns: dict[str, Any]
    force: ic.Array
    touch: float
    link: int
    speed: float


def record(seed: int) -> Logged | None:
    """Run one random collision. Every other log has velocities that are smoothed by 0.2."""
    random, robot = np.random.default_rng([seed, 17]), ROBOTS[seed % len(ROBOTS)]
    tool = float(random.uniform(0.3, 1.0))
    values = {
        "scene.plant": "realistic",
        "scene.seed": seed,
        "scene.rate": int(random.choice(RATES)),
    }
    values |= {"arm.payload_mass": tool, "arm.payload_center": [0, 0, 0.08], **_UNGUARDED}
    own, fastest = ic.configure(robot, values), np.exp(random.uniform(*np.log(SPEEDS)))
    collision = draw_collision(own.arm, own.settings, seed, (fastest, fastest), STIFFNESSES)
    with ic.simulate(robot, values | collision.scene()) as client:
        client.start()
        goal = client.run.loop.follow(collision.waypoints)
        end, trace = client.time + 10.0, client.run.trace
        while client.time < end and goal.state != "failed":
            client.run.step()
            end = min(end, client.time + _TAIL) if trace.truth[-1].contacts else end
    signals = Signals(client.run.trace, own.arm)
    if (first := signals.first_touch) is None:
        return None
    contact, states = signals.records.truth[first].contacts[0], signals.records.states
    jacobian = own.arm.point_jacobian(signals.position[first], contact.link, contact.point)
    normal = _normal(collision, contact)
    speed = -normal @ jacobian @ signals.velocity[first - 1]
    kept = np.flatnonzero(signals.time[: len(states)] >= signals.time[first] - _LEAD)
    velocity = np.array([state.velocity for state in states])
    columns = {
        "time": signals.time[kept] - signals.time[kept[0]],
        "q": np.array([states[row].position for row in kept]),
        "dq": (lfilter([0.2], [1, -0.8], velocity, axis=0) if seed % 2 else velocity)[kept],
        "tau": np.array([states[row].torque for row in kept]),
    }
    touch, force = columns["time"][first - kept[0]], signals.instant_force[kept]
    return Logged(robot, collision.stiffness, columns, force, touch, contact.link, speed)


def _normal(collision: Any, contact: Any) -> ic.Array:
    """Return the obstacle's normal, or on an edge the force's own direction."""
    if collision.shape == "edge":
        return contact.force / np.linalg.norm(contact.force)
    axes = collision.box.pose.rotation
    along = contact.force @ axes
    return np.sign(along[axis := np.abs(along).argmax()]) * axes[:, axis]


def score(logged: Logged) -> dict[str, Any]:
    """Analyse a log with the bare robot's defaults."""
    bare, time = ic.configure(logged.robot), logged.columns["time"]
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "log.npz"), **logged.columns)
        found = find_contacts(Log(path, bare.arm, LogOptions()), bare.arm, bare.settings)

    def is_false(moment: float) -> bool:
        near = logged.force[np.abs(time - moment) <= _BLOW_TIME]
        is_first = abs(moment - logged.touch) <= _BLOW_TIME
        return not is_first and (near - np.minimum.accumulate(near)).max() < _NEW_BLOW

    times = [impact["time_s"] for impact in found.impacts]
    hits = [own for own in found.impacts if abs(own["time_s"] - logged.touch) <= WITHIN + 1e-6]
    return {
        "stiffness": logged.stiffness,
        "speed": logged.speed,
        "found": bool(hits),
        "seen": any(own["end_s"] > logged.touch for own in found.contacts),
        "false": sum(map(is_false, times)),
        "early": sum(own["start_s"] < logged.touch - _BLOW_TIME for own in found.contacts),
        "link": bool(hits) and hits[0]["link"] == logged.link,
        "in set": bool(hits) and logged.link in hits[0]["links_95"],
    }


def run(seed: int) -> dict[str, Any] | None:
    """Record and score one log."""
    return (logged := record(seed)) and score(logged)


def _quietly(seed: int) -> dict[str, Any] | None:
    logging.disable(logging.WARNING)
    return run(seed)


def table(rows: Sequence[dict[str, Any]]) -> str:
    """Return the figures by obstacle."""
    fast = [row for row in rows if row["speed"] >= SPEEDS[0]]
    names = {k: f"{k / 1e3:g} kN/m" if k else "MuJoCo's contact law" for k in sorted(STIFFNESSES)}
    groups = {name: [r for r in fast if r["stiffness"] == k] for k, name in names.items()}
    groups |= {"All from 0.1 m/s": fast, "Slower": [r for r in rows if r["speed"] < SPEEDS[0]]}
    keys = "found", "link", "in set", "seen", "false", "early"
    head = [
        "Obstacle",
        "Logs",
        "Impact within 10 ms",
        "On the right link",
        "In the 95 % set",
        "Contact seen",
    ]
    lines = [
        [n, str(len(g)), *(str(sum(r[k] for r in g)) for k in keys)] for n, g in groups.items()
    ]
    return markdown([[*head, "False impacts", "Contacts before the touch"], *lines])


def main(count: int = 200, first_seed: int = FIRST_SEED) -> None:
    """Print the table."""
    print(table(list(filter(None, run_jobs(range(first_seed, first_seed + count), run=_quietly)))))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
