"""Start graphs, and talk to them as a user's node would."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from impact_control.messages import decode, topics
from impact_control.ros.graph import describe_graph
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.processes import Processes
from impact_control.ros.transport import STREAM, interface, qos_of

PATIENCE = 120.0  # s of wall time, which only a broken test uses up.
COMMAND = [sys.executable, "-m", "impact_control"]
IN_REAL_TIME = {  # A busy test machine is no real-time computer.
    "watchdog.timeout": 2.0,
    "watchdog.silence_timeout": 5.0,
    "driver.state_timeout": 5.0,
    "qp_controller.estimate_timeout": 5.0,
}


def run_command(*arguments, environment=None):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        env=os.environ | (environment or {}),
        capture_output=True,
        text=True,
        timeout=600,
    )


def run_scenario(folder, *arguments, environment=None):
    done = run_command("run", *arguments, "--out", folder, environment=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads((folder / "summary.json").read_text())


def short_dip(folder, depth=0.06, duration=1.0, wait=0.8):
    """Write a trajectory that goes down and waits. With `near_table` it presses for 1 s or so."""
    path = folder / "dip.yaml"
    rows = [{"time": time, "position": [0, 0, -depth]} for time in (duration, duration + wait)]
    path.write_text(json.dumps({"relative": True, "waypoints": rows}))
    return str(path)


def near_table(robot):
    """Return the offset that raises mug-placement's table to 15 mm below the wrist."""
    return [0, 0, {"lwr4": 0.077, "panda": 0.093, "fr3": 0.094}.get(robot, 0.062)]


class Client:
    """A node in a graph's domain that keeps the latest message of what it watches."""

    def __init__(self, domain, namespace=""):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, domain_id=int(domain))
        self.node = rclpy.create_node(
            "test_client", namespace="/" + namespace.strip("/"), context=self._context
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.latest, self.reports, self._clients = {}, {}, {}
        self.watch(topics.MODE)
        self.watch(topics.STATUS)
        self.node.create_subscription(
            interface(topics.DIAGNOSTIC_ARRAY), "/diagnostics", self._note, 100
        )

    def _note(self, message):
        self.reports.update({status.name: status for status in message.status})

    def watch(self, topic):
        qos = qos_of(topic) if topic.latched else STREAM
        self.node.create_subscription(
            interface(topic.type), topic.name, lambda m: self.latest.update({topic: m}), qos
        )

    def text(self, topic):
        return getattr(self.latest.get(topic), "data", None)

    def stamp(self, topic):
        return decode.seconds(self.latest[topic].header.stamp) if topic in self.latest else 0.0

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, {n: s.message for n, s in self.reports.items()}
            self._executor.spin_once(timeout_sec=0.05)
        return result

    def result(self, future):
        self.until(future.done)
        return future.result()

    def call(self, name, kind=Trigger, **fields):
        if is_new := name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        client = self._clients[name]
        self.until(client.service_is_ready)
        future, overdue = client.call_async(kind.Request(**fields)), time.monotonic() + PATIENCE / 4
        # The answer is lost if the server has not yet discovered the client: rmw_fastrtps#842.
        self.until(lambda: future.done() or (is_new and time.monotonic() > overdue))
        return future.result() if future.done() else self.call(name, kind, **fields)

    def start(self):
        self.until(lambda: self.call("qp_controller/start").success or time.sleep(0.1))
        self.until(
            lambda: self.text(topics.STATUS) == "running" and self.text(topics.MODE) != "idle"
        )

    def await_generator(self):
        name = self.node.resolve_topic_name("reference_generator")
        self.until(lambda: getattr(self.reports.get(name), "message", "") == "ready")

    def publish(self, topic, message):
        publisher = self.node.create_publisher(interface(topic.type), topic.name, 1)
        self.until(publisher.get_subscription_count)
        publisher.publish(message)

    def close(self):
        self.node.destroy_node()
        rclpy.try_shutdown(context=self._context)


def faulty(node, fault, when):
    """Return the program of a node that suffers a fault of `faulty_node.py` at a robot time."""
    return [sys.executable, str(Path(__file__).with_name("faulty_node.py")), node, fault, str(when)]


@contextmanager
def running(configuration, folder, simulated=True, only=None, programs=None):
    """Start a graph in a domain of its own. `programs` replaces the command of some nodes."""
    environment = isolated_environment()
    with Processes(environment) as processes:
        for node in describe_graph(configuration, folder, simulated):
            if only is None or node.name in only:
                program = (programs or {}).get(node.name, node.program)
                processes.start(node.name, [*program, *node.ros_arguments])
        processes.domain = environment["ROS_DOMAIN_ID"]
        yield processes


@contextmanager
def client_of(domain, namespace=""):
    client = Client(domain, namespace)
    try:
        yield client
    finally:
        client.close()
