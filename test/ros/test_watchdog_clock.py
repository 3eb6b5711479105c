"""The watchdog's node on simulated time, polled by hand, so that the test sets the order."""

import numpy as np
import pytest
from support import start_of
from walk_support import until

from impact_control.messages import topics, wire
from impact_control.model.records import SentCommand
from impact_control.nodes.watchdog import WatchdogNode


def test_a_clock_that_is_found_late_is_no_gap_in_the_states(make_node):
    node = make_node(WatchdogNode, "clocked", {"driver.state_timeout": 0.05}, use_sim_time=True)
    states = node.publisher(topics.Topic("joint_states", topics.JOINT_STATE))
    clock = node.publisher(topics.CLOCK._replace(name="/clock"))
    start, rest = start_of(node.configuration), np.zeros(7)
    state = node.encode.joints(5.0, position=start, velocity=rest, effort=node.arm.gravity(start))
    until(lambda: states.get_subscription_count() and clock.get_subscription_count())
    states.publish(state)
    until(lambda: node.poll() or node.time == 5.0)
    node.watchdog.hear(SentCommand(5.0, start, rest))

    def tick(milliseconds):
        clock.publish(wire.pack_clock((5, milliseconds * 1_000_000)))
        until(lambda: node.poll() or node._now == pytest.approx(5 + milliseconds / 1000))

    tick(0)
    tick(40)
    assert node.watchdog.status == "watching"
    tick(60)
    assert node.watchdog.cause.startswith("no joint state arrives")
