"""The safety matrix on real processes, which `make study` runs."""

import matrix
import pytest
from graph_support import Client, faulty

from impact_control.analysis.recording import read_recording
from impact_control.messages import topics
from impact_control.messages.topics import within
from impact_control.ros.graph import describe_graph
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.processes import Processes


class Operator(Client):
    """Starts a graph in which a mishap strikes, and does what the manual says."""

    def __init__(self, processes, domain, nodes, arms, column, when):
        super().__init__(domain)
        self._processes, self._arms, self._clock = processes, arms, within(arms[0], topics.CLOCK)
        self._victim = next((node for node in nodes if node.name == column), None)
        self.watch(self._clock)
        for node in nodes:
            is_scene = node.name == "simulator" and column in ("tool", "elbow", "driver")
            fault = column if is_scene else "kill" if node is self._victim else "none"
            self._start(node, fault, when)

    def _start(self, node, fault="none", when=0.0):
        program = faulty(node.name, fault, when)
        self._processes.start(f"{node.namespace}/{node.name}", [*program, *node.ros_arguments])

    @property
    def time(self):
        clock = self.latest.get(self._clock)
        return clock.clock.sec + 1e-9 * clock.clock.nanosec if clock else 0.0

    def wait_until(self, time):
        self.until(lambda: self.time >= time)

    def call_arm(self, arm, service):
        return self.call(f"{arm}/{service}".lstrip("/"))

    def restart(self):
        name = f"/{self._victim.namespace}/{self._victim.name}".replace("//", "/")
        assert self._processes.children[f"{self._victim.namespace}/{self._victim.name}"].poll()
        self.reports.pop(name, None)
        self._start(self._victim)
        self.until(lambda: name in self.reports)

    def recover(self):
        for arm in self._arms:
            self.until(lambda arm=arm: self.call_arm(arm, "watchdog/reset").success)
        answers = []
        self.until(lambda: answers.append(self.call("qp_controller/start")) or answers[-1].success)
        self.until(lambda: self.text(topics.STATUS) == "running")
        return answers[-1].message


@pytest.mark.study
@pytest.mark.parametrize(("row", "column"), list(matrix.cells()))
def test_no_mishap_crushes_whips_or_moves_unasked(row, column, tmp_path, monkeypatch, request):
    matrix.add_own_mode(monkeypatch)
    values = {"recorder.output": str(tmp_path / "recording"), "scene.lockstep_timeout": 3.0}
    configuration = matrix.configure(row, column, tmp_path, values)
    nodes, arms = describe_graph(configuration, tmp_path, True), configuration.arm_names
    when, environment, restarted = matrix.when(row, column), isolated_environment(), None
    with Processes(environment) as processes:
        operator = Operator(processes, environment["ROS_DOMAIN_ID"], nodes, arms, column, when)
        request.addfinalizer(operator.close)
        operator.wait_until(when)
        if column == "zero":
            refusal = operator.call_arm(arms[0], "contact_estimator/zero")
            assert not refusal.success and "the arm is" in refusal.message
        operator.wait_until(when + (1.5 if column in ("tool", "elbow") else matrix.DOWN_TIME))
        if column in (*matrix.NODES, "driver"):
            restarted = operator.time
            if column != "driver":
                operator.restart()
            operator.wait_until(operator.time + 0.2)
            answer = operator.recover()
            assert answer.startswith("holding" if column in matrix.CAUSES else "already started")
            operator.wait_until(max(operator.time + 1.5, when + 2.3))
            assert operator.text(topics.STATUS) == "running"
    trace = read_recording(tmp_path / "recording", configuration.arm, "", arms)
    matrix.judge(row, column, configuration, trace, restarted)
