"""The controller's node, polled by hand."""

import time

import numpy as np
import rclpy
from graph_support import PATIENCE
from rclpy.parameter import Parameter
from support import configure, start_of

from impact_control.messages import decode, topics
from impact_control.nodes.qp_controller import ControllerNode
from impact_control.nodes.transport import STREAM


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_late_cycle_senses_every_state_but_answers_only_the_newest(tmp_path, request):
    configuration = configure(values={"scene.composed": True, "driver.description_topic": ""})
    (tmp_path / "all.yaml").write_text(configuration.to_yaml())
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    request.addfinalizer(context.try_shutdown)
    given = [Parameter("config", value=str(tmp_path / "all.yaml")), Parameter("priority", value=0)]
    node = ControllerNode(context=context, namespace="late", parameter_overrides=given)
    request.addfinalizer(node.destroy_node)
    node.trigger_configure()

    driver = topics.Topic("joint_states", topics.JOINT_STATE)
    states, start = node.publisher(driver), start_of(configuration)
    sent, answers, residuals = (
        node.inboxes.open(topic, STREAM) for topic in (driver, topics.COMMAND, topics.RESIDUAL)
    )
    until(lambda: states.get_subscription_count() == 2)
    for sample in range(1, 6):
        fields = {"position": start, "velocity": 0 * start, "effort": np.full(7, sample)}
        states.publish(node.encode.joints(float(sample) / 1000, **fields))
    heard = {inbox: [] for inbox in (sent, answers, residuals)}

    def stamps(inbox):
        heard[inbox] += [round(1000 * decode.seconds(m.header.stamp)) for m in inbox.all()]
        return heard[inbox]

    until(lambda: 5 in stamps(sent))
    until(lambda: node.poll() or (5 in stamps(residuals) and 5 in stamps(answers)))
    assert (heard[residuals], heard[answers]) == ([1, 2, 3, 4, 5], [5])
