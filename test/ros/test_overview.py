"""Which nodes `status` expects."""

from types import SimpleNamespace

import pytest

from impact_control.ros.overview import _expected
from impact_control.ros.remote import CONTROLLER, Report


@pytest.mark.parametrize("arms", [[""], ["left/", "right/"]])
def test_each_directly_connected_franka_needs_its_node_and_a_cell_none_of_its_own(arms):
    members = [CONTROLLER, *(f"{arm}watchdog" for arm in arms)]
    reports = {CONTROLLER: Report(0, "", {"driver": "franka_direct"}, "fr3", 0.0)}
    expected = _expected(SimpleNamespace(members=members, reports=reports))
    assert expected == members + [f"{arm}franka" for arm in arms]
