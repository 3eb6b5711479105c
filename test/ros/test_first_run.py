"""The first run of docs/tutorial.md, from `init` to a bounded push, beside each vendor's driver."""

import json
import os
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pytest
from browser_support import served
from graph_support import COMMAND, client_of
from support import configure
from vendors import VENDORS
from walk_support import Walk

from impact_control.configuration.layers import read_layer
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages import topics
from impact_control.ros.graph import describe_graph
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.processes import Processes

DRIVER = str(Path(__file__).with_name("vendor_driver.py"))
IN_LOCKSTEP = ("--ros-args", "-p", "in_lockstep:=true")  # A test machine keeps no real time.


def environment_with(folder, *packages):
    """Return an isolated environment with these messages, and a stand-in for the spawner."""
    environment, prefix = isolated_environment(), folder / "prefix"
    index = prefix / "share/ament_index/resource_index/packages/controller_manager"
    spawner = prefix / "lib/controller_manager/spawner"
    for file in (index, spawner):
        file.parent.mkdir(parents=True)
        file.write_text(f'#!/bin/sh\nexec {sys.executable} {DRIVER} spawner "$@"\n')
    spawner.chmod(0o755)
    (folder / "tmp").mkdir()
    for variables in (*packages, {"AMENT_PREFIX_PATH": str(prefix)}):
        for name, value in variables.items():
            environment[name] = os.pathsep.join(filter(None, [value, environment.get(name)]))
    return environment | {"VENDOR_FOLDER": str(folder), "TMPDIR": str(folder / "tmp")}


@contextmanager
def beside(name, folder, request):
    """Run a vendor's driver, and give a walk and a client that can ask the driver for the truth."""
    vendor, needed = VENDORS[name], ["manager_messages", *["lbr_messages"] * ("lbr" in name)]
    environment = environment_with(folder, *map(request.getfixturevalue, needed))
    (folder / "true.urdf").write_text(vendor.description(masses=1.0))
    own = configure(vendor.robot, {"driver.name": vendor.profile}).settings[DriverParameters]
    values = {
        "arm.urdf": str(folder / "true.urdf"),
        "driver.name": vendor.profile,
        "driver.joint_names": vendor.joint_names,
        "driver.command_topics": ["before_loading"],
        "driver.external_torque_topic": vendor.topics.get(
            own.external_torque_topic, own.external_torque_topic
        ),
        **{f"scene.{key}": value for key, value in vendor.scene.items()},
        **{"scene.autostart": False, "scene.endless": True, "scene.paced": True},
    }
    graph = describe_graph(configure(vendor.robot, values), folder, True, vendor.namespace)
    with (
        Processes(environment) as processes,
        client_of(environment["ROS_DOMAIN_ID"], vendor.namespace) as client,
    ):
        processes.start("driver", [sys.executable, DRIVER, name, folder, *graph[-1].ros_arguments])
        client.watch(topics.TRUE_STATE)
        client.until(lambda: processes.check() or client.stamp(topics.TRUE_STATE))
        yield Walk(folder, environment, vendor.namespace, "The first run on a real arm"), client


def truth(client):
    """Return the controllers' states, for how long the arm has floated, and the hand's forces."""
    return json.loads(client.call("simulator/tell").message)


def wait(client, duration):
    end = client.stamp(topics.TRUE_STATE) + duration
    client.until(lambda: client.stamp(topics.TRUE_STATE) > end)
    return np.array(client.latest[topics.TRUE_STATE].position)


@pytest.mark.study
@pytest.mark.parametrize("name", VENDORS)
def test_from_init_to_a_bounded_push(name, tmp_path, request):
    vendor, is_franka = VENDORS[name], VENDORS[name].robot in ("panda", "fr3")
    with beside(name, tmp_path, request) as (walk, client):
        assert ("no hand" in walk.run("init")) == is_franka
        found = read_layer(tmp_path / "my_robot.yaml").values
        assert (found["arm.robot"], found["driver.name"]) == (vendor.robot, vendor.profile)
        assert found["driver.namespace"].strip("/") == vendor.namespace.strip("/")
        assert list(found["driver.joint_names"]) == vendor.joint_names

        with walk.launched(*IN_LOCKSTEP) as launch:
            client.until(lambda: truth(client)[0] or launch.poll())
            if vendor.manager:
                assert "activate robot_manager" in walk.run("check", status=1)
                assert client.call("robot_manager/activate").success
            client.until(lambda: "Ready." in walk.log or launch.poll())
            assert "problem" not in walk.run("check")
            assert "impact-control start --namespace" in walk.run("status")
            assert not is_franka or truth(client)[:2] == [
                dict.fromkeys(truth(client)[0], "inactive"),
                0,
            ]

            with served(
                [*COMMAND, *walk.lines["view"], "--port", "0"], env=walk.environment
            ) as page:
                assert urlopen(page).status == 200

            before = wait(client, 0.0)
            assert "holding" in walk.run("start")
            assert wait(client, 0.2) == pytest.approx(before, abs=0.005)
            pushed = float(client.call("simulator/push").message)
            assert np.abs(wait(client, 1.9) - before).max() > 0.015
            assert wait(client, 1.6) == pytest.approx(before, abs=0.01)
            times, forces = np.array(truth(client)[2]).T
            assert 8 < forces[(times > pushed + 1.2) & (times < pushed + 2)].max() < 18

            assert walk.run("move").startswith("done")
            assert "WARNING" not in walk.run("status")
            assert "holding" in walk.run("stop")
            assert "not started" in walk.run("move", status=2)
        assert launch.returncode == 0 and not list((tmp_path / "tmp").glob("impact_control*"))


@pytest.mark.study
def test_an_arm_that_was_moved_under_an_inactive_controller_is_not_pulled_back(tmp_path, request):
    with beside("multipanda", tmp_path, request) as (walk, client):
        walk.run("init")
        with walk.launched(*IN_LOCKSTEP):
            walk.run("start")
            assert client.call("simulator/guide").success
            guided = wait(client, 0.5)
            walk.run("recover")
            walk.run("start")
            assert truth(client)[0] == {"forward_effort_controller": "active"}
            assert wait(client, 1.0) == pytest.approx(guided, abs=0.005)
            assert client.text(topics.STATUS) == "running"
