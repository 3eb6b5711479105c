"""Replay a demonstration in simulation: python replay_demonstration.py [FILE.csv]."""

import sys

import numpy as np

import impact_control as ic

with ic.simulate("fr3") as robot:  # On an arm: ic.connect(namespace="NAME")
    robot.start()
    if len(sys.argv) > 1:
        goal = robot.follow(sys.argv[1], slow_down=True)
    else:  # A made-up one at 100 Hz, with the jitter and the noise of a real log.
        random, times = np.random.default_rng(0), np.arange(400) / 100
        wave = np.outer(np.sin(np.pi * times / 4) ** 2, [0.4, 0.2, 0, 0.3, 0, -0.2, 0.5])
        positions = robot.position + wave + random.normal(0, 2e-4, wave.shape)
        stamps = times + random.uniform(0, 0.004, len(times))
        goal = robot.follow(ic.JointWaypoints(stamps, positions), slow_down=True)
    print(f"{goal} after {robot.time:.1f} s, with {len(robot.contacts)} contacts")
