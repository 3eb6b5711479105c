"""What `view --namespace` makes of running nodes: contacts, a restart, and a cell."""

import os
from contextlib import contextmanager

import numpy as np
import pytest
from graph_support import PATIENCE, near_table, short_dip
from support import configure
from walk_support import until

from impact_control.model.cell import CellParameters
from impact_control.ros.graph import describe_graph
from impact_control.ros.processes import Processes
from impact_control.ros.remote import Remote, visitor

watch = pytest.importorskip("impact_control.view.watch")
pytestmark = pytest.mark.study
ENDLESS = {"scene.endless": True, "scene.paced": True}


@contextmanager
def running_here(configuration, folder):
    """Run a graph in this process's own domain, which is on loopback."""
    with Processes(dict(os.environ)) as processes:
        for node in describe_graph(configuration, folder, True, "watched"):
            processes.start(f"{node.namespace}/{node.name}", [*node.program, *node.ros_arguments])
        yield


def snapshot_when(watcher, condition):
    seen = []
    until(lambda: seen.append(watcher.snapshot()) or condition(seen[-1]))
    return seen[-1]


def test_a_contact_is_shown_and_then_another_robot(tmp_path):
    values = {
        "scene.obstacle_offset": near_table("iiwa14"),
        "reference_generator.trajectory": short_dip(tmp_path, wait=60.0),
    }
    with visitor("watched") as node:
        with running_here(configure("iiwa14", ENDLESS | values, "mug-placement"), tmp_path):
            watcher = watch.Watcher(Remote(node, PATIENCE))
            seen = snapshot_when(
                watcher,
                lambda own: (
                    len(own.particles)
                    and own.true
                    and own.estimated
                    and all(8 < point.true < 18 for point in own.forces[-10:])
                ),
            )
            assert np.linalg.norm(seen.estimated[0].force - seen.true[0].force) < 8
            assert np.linalg.norm(seen.particles - seen.true[0].place, axis=1).min() < 0.05
            assert (seen.mode, seen.forces[-1].force_limit, seen.warnings) == ("track", 15, [])
        seen = snapshot_when(watcher, lambda own: "silent" in own.status)
        assert "No samples arrive" in seen.warnings[0]
        with running_here(configure("fr3", ENDLESS | {"qp_controller.force_limit": 22}), tmp_path):
            seen = snapshot_when(watcher, lambda own: not own.warnings and own.forces[-1][3] == 22)
            assert watcher.arm.name == "fr3" and not seen.estimated


def test_the_arms_of_a_cell_stand_on_their_bases(tmp_path):
    configuration = configure("fr3", ENDLESS | {"scene.autostart": False}, "dual-grab")
    with running_here(configuration, tmp_path), visitor("watched") as node:
        seen = snapshot_when(watch.Watcher(Remote(node, PATIENCE)), lambda own: not own.warnings)
    bases = [base.homogeneous for base in configuration.settings[CellParameters].bases]
    assert seen.poses[:, 0] == pytest.approx(np.array(bases))
    assert np.linalg.norm(seen.poses[0, -1, :3, 3] - seen.poses[1, -1, :3, 3]) < 1.2
