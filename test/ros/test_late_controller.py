"""The controller's node, polled by hand, so that the test decides how late it is."""

import time

import numpy as np
import pytest
from support import start_of
from walk_support import until

from impact_control.messages import decode, topics
from impact_control.model.records import ContactSet
from impact_control.nodes.qp_controller import ControllerNode
from impact_control.ros.transport import STREAM

STATES = topics.Topic("joint_states", topics.JOINT_STATE)


class Bench:
    """Plays the other nodes to a composed controller. Sample n is stamped n ms."""

    def __init__(self, node):
        self.node, self._start = node, start_of(node.configuration)
        self._states, self._word = node.publisher(STATES), node.publisher(topics.WATCHDOG)
        self._contacts = node.publisher(topics.CONTACTS)
        watched = (STATES, topics.COMMAND, topics.RESIDUAL)
        self._inboxes = {topic: node.inboxes.open(topic, STREAM) for topic in watched}
        self._heard = {topic: [] for topic in watched}
        until(lambda: self._states.get_subscription_count() == 2)

    def heard(self, topic):
        self._heard[topic] += self._inboxes[topic].all()
        return {round(1000 * decode.seconds(m.header.stamp)): m for m in self._heard[topic]}

    def send(self, sample, watched=True):
        torque = self.node.arm.gravity(self._start) + 1e-6 * sample
        fields = {"position": self._start, "velocity": np.zeros(7), "effort": torque}
        if watched:
            self._word.publish(self.node.encode.command(sample / 1000, "watching", None))
        self._contacts.publish(self.node.encode.contacts(ContactSet(sample / 1000, ())))
        self._states.publish(self.node.encode.joints(sample / 1000, **fields))
        until(lambda: sample in self.heard(STATES))

    def answer_to(self, sample):
        until(lambda: self.node.poll() or sample in self.heard(topics.COMMAND))
        return decode.command(self.heard(topics.COMMAND)[sample])


@pytest.fixture
def bench(make_node):
    values = {"scene.composed": True, "driver.state_timeout": 5.0}
    return Bench(make_node(ControllerNode, "late", values))


def test_a_late_cycle_senses_every_state_but_answers_only_the_newest(bench):
    for sample in range(1, 6):
        bench.send(sample)
    bench.answer_to(5)
    until(lambda: 5 in bench.heard(topics.RESIDUAL))
    assert list(bench.heard(topics.RESIDUAL)) == [1, 2, 3, 4, 5]
    assert list(bench.heard(topics.COMMAND)) == [5]


def start(bench):
    """Run until the controller commands, at sample 400."""
    for sample in range(1, 400):
        bench.send(sample)
        bench.answer_to(sample)
    bench.node.loop.start()
    bench.send(400)
    assert bench.answer_to(400) is not None


def freeze(monkeypatch):
    clock = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 6.0)


def test_when_time_goes_back_the_watchdog_alone_commands(bench):
    start(bench)
    bench.send(-2)
    bench.send(-1)
    assert bench.answer_to(-1) is None
    assert "jumped back" in bench.node.controller.fault


@pytest.mark.parametrize("idle_polls", [0, 1])
def test_after_a_freeze_the_next_state_in_line_gets_no_command(bench, monkeypatch, idle_polls):
    """That state looks sound, and news of the takeover may take any time to follow it."""
    start(bench)
    freeze(monkeypatch)
    for _ in range(idle_polls):
        bench.node.poll()
    bench.send(401)
    assert bench.answer_to(401) is None
    assert "stood still" in bench.node.controller.fault


def test_without_a_watchdog_a_thawed_controller_goes_on_holding(bench, monkeypatch):
    start(bench)
    bench.node.controller.fail("an earlier cause")
    bench.send(600, watched=False)
    bench.answer_to(600)
    freeze(monkeypatch)
    bench.send(601, watched=False)
    assert bench.answer_to(601) is not None and bench.node.controller.mode == "hold"
