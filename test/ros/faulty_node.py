"""One of our nodes with a fault that strikes at a robot time: faulty_node.py NODE FAULT TIME ..."""

import math
import os
import random
import signal
import sys
import time
from collections import Counter
from pathlib import Path

from impact_control.control.transitions import MODES
from impact_control.ros.main import main
from impact_control.ros.node import SuiteNode

NAME, FAULT, WHEN = sys.argv[1], sys.argv[2], float(sys.argv[3])
del sys.argv[1:4]
sys.path.append(str(Path(__file__).parents[1]))


def strike_process():
    """Kill or freeze the node, or break its solver, between two polls."""
    from impact_control.qp import solver

    report, struck = SuiteNode.report, []

    def report_and_strike(node, force=False):
        report(node, force)
        if node.time >= WHEN - 1e-6 and not struck:
            struck.append(True)
            if FAULT == "solve":
                solver._free_optimum = solver._attempt = lambda *_: None
            else:
                time.sleep(0.05)  # Lets the middleware deliver what was sent.
                os.kill(os.getpid(), signal.SIGKILL if FAULT == "kill" else signal.SIGSTOP)

    SuiteNode.report = report_and_strike


def is_braking_blind(node):
    """A blind watchdog is in no lockstep, so the simulator must be told to await its commands."""
    return 0.03 < node.time - WHEN < 0.49


def spoil(message, last):
    """Return what the driver publishes in place of a sound state."""
    if FAULT == "repeat":
        return last
    if FAULT == "back":
        message.header.stamp.sec -= 5
    elif FAULT == "nan":
        message.position[2] = float("nan")
    elif FAULT == "lack":
        message.name[3] = "something_else"
    elif FAULT == "shuffle":
        rows = [*zip(message.name, message.position, message.velocity, message.effort, strict=True)]
        rows += [("finger_1", 0.0, 0.0, 0.0), ("finger_2", 0.0, 0.0, 0.0)]
        random.shuffle(rows)
        message.name, message.position, message.velocity, message.effort = map(
            list, zip(*rows, strict=True)
        )
    return message


def strike_states():
    """Spoil or lose the simulator's states, and with `loss` its commands too."""
    from impact_control.nodes.simulator import SimulatorNode
    from impact_control.ros.transport import RosFactory
    from impact_control.sim.dialect import EmulatedDriver

    random.seed(0)
    exchange, receive, last, behind = SimulatorNode.exchange, EmulatedDriver.receive, [], []

    def faulty_exchange(node):
        message, lockstep = node.robot.state_message(RosFactory()), node.locksteps[""]
        if node.time <= WHEN + 1e-6:
            last[:] = [message]
            return exchange(node)
        lost = FAULT == "stop" or (FAULT == "loss" and random.random() < 0.05)
        if not lost:
            node.publish_state(spoil(message, last[0]))
        node.publish_clock()
        if FAULT == "shuffle" or (FAULT == "loss" and not lost):
            lockstep.begin(node.time)
        elif FAULT == "back" and behind:  # The nodes drop the first such state as a stray.
            for name in lockstep.members if len(behind) == 1 else ():
                lockstep._answered[name] = -math.inf
            lockstep.begin(node.time - 5)
        elif FAULT != "loss":
            lockstep.commanded = FAULT != "back" and is_braking_blind(node)
            time.sleep(0.01)  # Nobody answers a state that is not there, so leave them time.
        behind.append(node.time)
        return node.collect()

    def faulty_receive(driver, index, message):
        if not (FAULT == "loss" and driver.report.time > WHEN and random.random() < 0.05):
            receive(driver, index, message)

    SimulatorNode.exchange, EmulatedDriver.receive = faulty_exchange, faulty_receive


def strike_scene():
    """Put an obstacle at the `tool` or the `elbow`, or let the `driver` return elsewhere."""
    from matrix import DOWN_TIME, GUIDING_TIME
    from mishaps import guide_away, put_in_the_way

    from impact_control.nodes.simulator import SimulatorNode

    exchange, collect, done = SimulatorNode.exchange, SimulatorNode.collect, []

    def faulty_exchange(node):
        since = node.time - WHEN + 1e-6
        if since > GUIDING_TIME * (FAULT == "driver") and not done:
            done.append(True)
            guide_away(node.robot) if FAULT == "driver" else put_in_the_way(node.robot, FAULT)
        if FAULT == "driver" and 0 < since < DOWN_TIME:
            node.robot.drivers[0].report = None
        exchange(node)

    def patient_collect(node):
        if node.robot.drivers[0].report is None:
            node.locksteps[node.configuration.arm_names[0]].commanded = is_braking_blind(node)
            time.sleep(0.002)
        collect(node)

    SimulatorNode.exchange, SimulatorNode.collect = faulty_exchange, patient_collect


def strike_answers():
    """Lose each service's first request and its first answer, and a goal's first answers."""
    from rclpy.service import Service

    from impact_control.ros.request_server import RequestServer

    send, tell, seen = Service.send_response, RequestServer._tell, Counter()

    def lose_first(name, action, *arguments):
        seen[name] += 1
        return action(*arguments) if seen[name] > 1 else None

    def create(node, kind, name, serve, **options):
        async def lossy(request, response):
            return await serve(request, response) if lose_first(name, bool, 1) else None

        return create_service(node, kind, name, lossy if "/start" in name else serve, **options)

    def respond(service, response, header):
        if response is not None:
            lose_first(service, send, service, response, header)

    create_service, SuiteNode.create_service = SuiteNode.create_service, create
    Service.send_response = respond
    RequestServer._tell = lambda server, name: lose_first(name, tell, server, name)


def add_own_mode():
    from own_mode import Sweep

    MODES["sweep"] = Sweep


add_own_mode()
if FAULT in ("tool", "elbow", "driver"):
    strike_scene()
elif FAULT == "forgetful":
    strike_answers()
elif FAULT != "none":
    strike_states() if NAME == "simulator" else strike_process()
sys.exit(main(NAME))
