"""Contacts that appear, slide and vanish, two at once, and hints."""

from dataclasses import replace

import numpy as np
import pytest
from sensing_support import study
from support import VENDOR_URDFS

from impact_control.model.records import Contact
from impact_control.model.surface import sample_surface
from impact_control.sensing.likelihood import Hint

localisation = study("simulated_localisation")


@pytest.fixture
def bench():
    return localisation.Bench("", 0.1)


def test_a_sliding_contact_is_followed_and_then_vanishes(bench):
    bench.posture()
    posture, skin = np.full(7, 0.8), sample_surface(bench.arm.shapes, 0.007)
    on_link, rotation = np.flatnonzero(skin.links == 6), bench.arm.link_pose(posture, 6).rotation
    errors = []
    for angle in np.linspace(0, np.pi, 40):
        index = on_link[np.argmax(skin.points[on_link] @ [np.cos(angle), 0.3, np.sin(angle)])]
        push = Contact(6, skin.points[index], -20 * rotation @ skin.normals[index])
        errors.append(bench.hold(posture, [push], 2)[0].distance)
    assert np.median(errors) < 0.02
    bench.posture()
    assert len(bench.filter.likely_points(bench.arm.link_poses(posture))) == 0


def test_a_hint_settles_an_ambiguous_contact_until_it_expires(bench):
    hinted, later = [], []
    for _ in range(10):
        posture = bench.posture()
        push = bench.push(posture, 2)
        bench.filter.hint(Hint(bench.time, 0, bench.arm.link_pose(posture, 2).act(push.point)))
        hinted += bench.hold(posture, [push], 3)
        bench.posture()
        later += bench.hold(posture, [push], 3)
    assert np.median([outcome.distance for outcome in hinted]) < 0.025
    assert all(outcome.ambiguous for outcome in later)


def test_clear_torques_overrule_a_wrong_hint(bench):
    posture = bench.posture()
    bench.filter.hint(Hint(bench.time, 2, np.array([0.0, 0.0, 0.07])))
    push = bench.push(posture, 7)
    assert bench.hold(posture, [replace(push, force=2 * push.force)])[0].distance < 0.05


def test_a_second_contact_is_reported_as_ambiguous(bench):
    first, _ = localisation.two_contacts(bench, (7, 4), 20, in_turn=True)
    both = [outcome for outcome in first if outcome.contacts == 2]
    assert len(both) >= 6 and all(outcome.ambiguous for outcome in both)
    assert np.median([outcome.distance for outcome in both]) < 0.04


@pytest.mark.study
def test_the_errors_on_the_vendors_meshes(reference_data):
    bench = localisation.Bench(str(reference_data / VENDOR_URDFS["iiwa14"]), 0.1)
    for link, bound in ((5, 0.025), (6, 0.015), (7, 0.015)):
        distance, force, *_ = np.median(localisation.one_contact(bench, link, 200), axis=0)
        assert distance <= bound and force <= 0.1
    assert np.mean([o.covered for o in localisation.one_contact(bench, 4, 200)]) >= 0.9
