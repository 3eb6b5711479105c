"""The node `recorder`: the suite's topics into a rosbag2 recording."""

from pathlib import Path

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosbags.rosbag2 import WriterError

from impact_control.common.errors import InputError
from impact_control.configuration.schema import RecorderParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages import topics
from impact_control.messages.bags import BagWriter, typestore
from impact_control.messages.topics import TRUE_BOX, Topic, within
from impact_control.ros.graph import RECORDING
from impact_control.ros.node import SuiteNode

_DEPTH = 5000
_AWAITED = (topics.RESIDUAL, topics.CONTACTS, topics.COMMAND, topics.WATCHDOG)


class RecorderNode(SuiteNode):
    """Copies messages without parsing them, a batch at a time, so as to cost little."""

    section = "recorder"
    patience = 0.1

    def build(self) -> None:
        """Open the recording, and subscribe in the node's namespace and in each arm's."""
        output, driver = self.settings[RecorderParameters].output, self.settings[DriverParameters]
        if not output:
            raise InputError("recorder.output must name a new folder")
        try:
            self._writer = BagWriter(
                Path(output), self.configuration.to_yaml(), self.get_namespace()
            )
        except (WriterError, OSError) as error:
            raise InputError(f"recorder.output: {error}") from None
        self.at_cleanup(self._writer.close)
        of_driver = [
            Topic(driver.state_topic, topics.JOINT_STATE),
            Topic(driver.external_torque_topic, driver.external_torque_type),
            *map(Topic, driver.command_topics, ADAPTERS[driver.adapter].message_types),
        ]
        of_driver = [t._replace(name=name) for t in of_driver for name in driver.names_of(t.name)]
        lenient = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        reliable, arms = QoSProfile(depth=_DEPTH), self.configuration.arm_names
        profiles = {t: lenient for t in of_driver if t.name and t.type in typestore().types}
        profiles |= {t: latched if t.latched else reliable for t in topics.RECORDED}
        profiles = {within(arm, t): qos for arm in ("", *arms) for t, qos in profiles.items()}
        profiles[TRUE_BOX] = reliable
        self._sources = {t: self.inboxes.open(t, qos, raw=True) for t, qos in profiles.items()}
        self._unheard = {within(arm, topic) for arm in arms for topic in _AWAITED}
        self.health.summary = "waiting"

    def poll(self) -> None:
        """Write what has arrived, in the order in which it was sent."""
        while batch := [
            (sent, topic, data)
            for topic, inbox in self._sources.items()
            for data, sent in inbox.take()
        ]:
            for nanoseconds, topic, data in sorted(batch, key=lambda entry: entry[0]):
                self._writer.write_raw(topic, nanoseconds, data)
                self._unheard.discard(topic)
            self.health.summary = "waiting" if self._unheard else RECORDING
            if len(batch) < 1000:
                return

    def pause(self) -> None:
        """Write the last messages."""
        self.poll()
