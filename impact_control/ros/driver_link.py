"""A node's connection to the robot's driver."""

from impact_control.common.errors import InputError
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.states import BadStateError, StateReader
from impact_control.messages.topics import JOINT_STATE, Topic
from impact_control.model.records import Command, JointState
from impact_control.ros.node import SuiteNode
from impact_control.ros.transport import STREAM, TO_DRIVER


class StateInput:
    """The driver's joint states.

    Attributes:
        problem: What has been wrong with the messages since the last sound state, or ''.
    """

    def __init__(self, node: SuiteNode, wakes: bool = True, external: bool = False) -> None:
        self._node = node
        self._driver = driver = node.settings[DriverParameters]
        if external and not driver.external_torque_topic:
            raise InputError(
                "contact_estimator.source is 'robot': set driver.external_torque_topic"
            )
        self._reader = StateReader(node.arm, driver)
        self._states = node.inboxes.open(Topic(driver.state_topic, JOINT_STATE), STREAM, wakes)
        self._externals = [
            node.inboxes.open(Topic(name, driver.external_torque_type), STREAM)
            for name in (driver.names_of(driver.external_torque_topic) if external else ())
        ]
        self.problem = ""

    def newest(self) -> JointState | None:
        """Return the newest sound state since the last call. A late cycle skips the others."""
        states = self.all()
        return states[-1] if states else None

    def all(self) -> list[JointState]:
        """Return the sound states since the last call, oldest first."""
        states = []
        for message in self._states.all():
            try:
                for external in self._externals:
                    external.pass_latest(self._reader.read_external)
                state = self._reader.read(message)
            except BadStateError as error:
                self.problem = str(error)
                self._node.health.warn(f"dropped a sample: {error}")
                continue
            if state is not None:
                states.append(state)
                self.problem, self._node.time = "", state.time
            elif not self.problem:
                self.problem = f"no message names the arm's joints, such as {self._reader.names[0]}"
        return states

    def why_none(self) -> str:
        """Say why there is no sound state."""
        return self.problem or f"no joint state arrives on {self._driver.state_topic}"


class CommandOutput:
    """The driver's command topics."""

    def __init__(self, node: SuiteNode) -> None:
        driver = node.settings[DriverParameters]
        self.adapter = ADAPTERS[driver.adapter](node.arm, driver, node.factory)
        self._publishers = [
            [node.publisher(Topic(name, kind), TO_DRIVER) for name in driver.names_of(topic)]
            for topic, kind in zip(driver.command_topics, self.adapter.message_types, strict=True)
        ]
        self._topics = driver.command_topics

    def unheard(self) -> str:
        """Name a command topic on which nothing listens, or return ''."""
        for topic, publishers in zip(self._topics, self._publishers, strict=True):
            if not any(publisher.get_subscription_count() for publisher in publishers):
                return topic
        return ""

    def send(self, command: Command, state: JointState) -> None:
        """Publish a command in the driver's own form."""
        messages = self.adapter.encode(command, state)
        for publishers, message in zip(self._publishers, messages, strict=True):
            for publisher in publishers:
                publisher.publish(message)
