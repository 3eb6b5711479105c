"""The estimator's service and hint, and the detector's view of the mode."""

import itertools

import numpy as np
import rclpy
from geometry_msgs.msg import PointStamped
from graph_support import client_of, running
from support import configure, start_of

from impact_control.configuration.loading import load_configuration
from impact_control.configuration.mock import MOCKED
from impact_control.messages import decode, topics
from impact_control.messages.encode import Encoder
from impact_control.messages.topics import CONTACT_HINT
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.parameters import read_layers
from impact_control.ros.transport import RosFactory, interface, qos_of


def test_a_hinted_contact_is_expected_and_can_be_zeroed(tmp_path):
    configuration = configure(
        "iiwa14", {"contact_estimator.hint_timeout": 3600, "driver.description_topic": ""}
    )
    arm, start, random = configuration.arm, start_of(configuration), np.random.default_rng(0)
    encode, samples = Encoder(arm, RosFactory()), itertools.count(1)
    hint = PointStamped()
    hint.header.frame_id, hint.point.x, hint.point.y = arm.link_names[2], 0.07, 0.1
    nodes = ("contact_estimator", "impact_detector")

    def feed_until(condition, load=0.0):
        def step():
            torque = arm.gravity(start) - load * np.eye(7)[1] + random.normal(0, 0.01, 7)
            fields = {"position": start, "velocity": np.zeros(7), "effort": torque}
            states.publish(encode.joints(0.005 * next(samples), **fields))
            return condition()

        client.until(step)

    def event():
        return topics.IMPACTS in client.latest and decode.event(client.latest[topics.IMPACTS])

    def is_zeroed(since=0.0):
        message = client.latest.get(topics.RESIDUAL)
        return message is not None and decode.residual(message).time > since + 0.5

    def is_at_the_hint():
        contacts = decode.contacts(client.latest[topics.CONTACTS], arm).contacts
        return contacts and contacts[0].link == 2 and not contacts[0].ambiguous

    with running(configuration, tmp_path, False, nodes) as graph, client_of(graph.domain) as client:
        states = client.node.create_publisher(interface(topics.JOINT_STATE), "joint_states", 10)
        modes = client.node.create_publisher(
            interface(topics.STRING), topics.MODE.name, qos_of(topics.MODE)
        )
        modes.publish(encode.text("press"))
        for topic in (topics.IMPACTS, topics.RESIDUAL, topics.CONTACTS):
            client.watch(topic)
        client.until(lambda: len(client.reports) == 2 and modes.get_subscription_count() == 2)
        feed_until(lambda: is_zeroed() and topics.CONTACTS in client.latest)
        feed_until(event, -1.5)
        assert event().expected
        client.publish(CONTACT_HINT, hint)
        feed_until(is_at_the_hint, -1.5)
        assert client.call("contact_estimator/zero").success
        feed_until(lambda: event().name == "release" and is_zeroed(event().time), -1.5)
        assert np.abs(client.latest[topics.RESIDUAL].effort).max() < 0.1


def test_a_node_is_on_a_mock_only_by_the_word_of_its_launch(tmp_path):
    def source(*arguments):
        context, domain = rclpy.Context(), int(isolated_environment()["ROS_DOMAIN_ID"])
        rclpy.init(args=["--ros-args", *arguments], context=context, domain_id=domain)
        options = {"context": context, "automatically_declare_parameters_from_overrides": True}
        node = rclpy.create_node("contact_estimator", **options)
        try:
            values = load_configuration(read_layers(node, "contact_estimator")).values()
            assert not node.has_parameter("on_mock")
            return values["contact_estimator.source"], values["driver.mock"]
        finally:
            node.destroy_node()
            rclpy.try_shutdown(context=context)

    (file := tmp_path / "saved.yaml").write_text(configure(values=MOCKED).to_yaml())
    assert source("-p", "on_mock:=true") == ("none", True)
    assert source("-p", "source:=none", "-p", "driver.mock:=true") == ("none", True)
    assert source("-p", f"config:={file}") == ("momentum", False)
    assert source("--params-file", str(file)) == ("momentum", False)
