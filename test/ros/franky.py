"""franky-sim on loopback, with a hand that SIGUSR1 brings, and a stop button on SIGUSR2.

While the hand pushes, its force in N is written to the file that the argument names.
"""

import signal
import struct
import sys
from pathlib import Path

import numpy as np
from franky_sim import SimulationServer
from franky_sim.franka_robot_protocol import (
    MessageHeader,
    MoveStatus,
    RobotCommand,
    StopMoveCommand,
)
from franky_sim.mujoco_simulator import MujocoSimulator

STIFFNESS, DEPTH = 1000.0, 0.04  # N/m and m
USER_STOP = 3  # libfranka's StopMove::Status::kEmergencyAborted.
hand, button = {}, {"pressed": False, "is_new": False}


class World(MujocoSimulator):
    def _step(self):
        body = self.data.body("robot0_fr3_link6")
        if hand:
            hand.setdefault("from", (self.data.time, body.xpos[1]))
            age, gone = self.data.time - hand["from"][0], body.xpos[1] - hand["from"][1]
            force = STIFFNESS * max(DEPTH * min(age, 1.0) - gone, 0.0) * (age < 4)
            body.xfrc_applied[1] = force
            hand["forces"].append((age, force))
            if age > 4:
                np.savetxt(draft := Path(sys.argv[1] + ".draft"), hand["forces"])
                draft.rename(sys.argv[1])
                hand.clear()
        if button["is_new"]:
            button["is_new"] = False
            abort_motion()
        super()._step()


def abort_motion():
    (robot,) = server.robot_servers
    motion = robot.current_motion_id
    robot.stop_motion(send_preemption_signal=False)
    robot.reset_current_motion_id()
    answer = struct.pack("<B3x", MoveStatus.kEmergencyAborted)
    robot._tcp_socket.sendall(MessageHeader(RobotCommand.kMove, motion, 4).to_bytes() + answer)


def refuse_while_pressed(command, robot, handle=StopMoveCommand.handle):
    command.reply(USER_STOP) if button["pressed"] else handle(command, robot)


def press(*_):
    button["pressed"] = button["is_new"] = not button["pressed"]


StopMoveCommand.handle = refuse_while_pressed
signal.signal(signal.SIGUSR1, lambda *_: hand.update(forces=[]))
signal.signal(signal.SIGUSR2, press)
with World() as world:
    world.add_robot()
    with SimulationServer(world) as server:
        print(server.robot_servers[0].hostname, flush=True)  # A free address of loopback.
        server.run_forever()
