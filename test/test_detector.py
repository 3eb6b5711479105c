"""Zeroing, drift, thresholds and events, on signals whose external torque is known."""

from dataclasses import replace

import numpy as np
import pytest
from sensing_support import flange_push, study, synthetic_states
from support import configure, shipped, start_of

from impact_control.common.errors import InputError
from impact_control.messages import decode
from impact_control.messages.encode import Encoder
from impact_control.messages.factory import Factory
from impact_control.model.records import Residual
from impact_control.sensing.detector import ImpactDetector
from impact_control.sensing.residual import ResidualEstimator
from impact_control.sensing.transients import Transients

PANDA = shipped("panda")
ELBOW = np.eye(7)[3]


def sense(states, configuration=PANDA, mode=""):
    arm, settings = configuration.arm, configuration.settings
    estimator, detector = ResidualEstimator(arm, settings), ImpactDetector(arm, settings)
    residuals = [estimator.step(state) for state in states]
    return residuals, [event for r in residuals for event in detector.step(r, mode)]


def on_elbow(size, duration, rate=1000):
    return synthetic_states(PANDA, duration, rate, external=lambda time, *_: size(time) * ELBOW)


def bounces(time):
    """Two blows of 20 Nm for 5 ms, and then a steady load."""
    is_blow = 0.4995 < time < 0.5045 or 0.5395 < time < 0.5445
    return 20.0 if is_blow else 4.0 * np.clip((0.9 - time) / 0.1, 0, 1) * (time > 0.544)


@pytest.mark.parametrize("gain", [50, 300])
def test_a_bouncing_impact(gain):
    configuration = configure("panda", {"contact_estimator.gain": gain})
    _, events = sense(on_elbow(bounces, 1.1), configuration, "strike")
    assert [event.name for event in events] == ["onset", "impact", "settled", "release"]
    assert [event.time for event in events] == pytest.approx([0.5, 0.54, 0.6, 0.9], abs=0.02)
    assert events[0].time <= 0.501 and all(e.kind == "impact" and e.expected for e in events)
    assert events[-1].impulse == pytest.approx((0.2 + 4 * 0.305) * ELBOW, abs=0.03)


@pytest.mark.parametrize("rate", [100, 1000])
def test_a_push_is_no_impact_and_is_dated_back(rate):
    _, events = sense(on_elbow(lambda time: 20 * max(time - 0.5, 0), 0.8, rate), mode="track")
    assert (events[0].name, events[0].kind, events[0].expected) == ("onset", "push", False)
    assert events[0].time == pytest.approx(0.515, abs=0.016)


def test_the_detector_gives_the_same_events_behind_messages():
    residuals, events = sense(on_elbow(bounces, 1.1))
    detector, encode = ImpactDetector(PANDA.arm, PANDA.settings), Encoder(PANDA.arm, Factory())
    found = [e for r in residuals for e in detector.step(decode.residual(encode.residual(r)))]
    assert [event.name for event in found] == [event.name for event in events]
    assert [e.time for e in found] == pytest.approx([e.time for e in events], abs=0.0011)


def test_a_skipped_cycle_is_no_contact():
    states = synthetic_states(PANDA, 2.5, 1000, swing=0.5)
    for index, factor in ((2000, 0.0), (2001, 2.0)):
        states[index] = replace(states[index], velocity=factor * states[index].velocity)
    residuals, events = sense(states)
    assert np.abs(residuals[2000].torque).max() > 10 and not events


def test_drift_is_followed_but_a_slow_push_is_not_swallowed():
    residuals, events = sense(on_elbow(lambda time: 0.02 * time, 50, rate=50))
    assert abs(residuals[500].torque[3]) < 0.1
    assert 0.02 * events[0].time < 0.3 + 0.25
    assert residuals[-1].torque[3] == pytest.approx(1.0 - 0.25, abs=0.08)


def test_zeroing_takes_a_light_model_but_not_a_push():
    def last_residual(external):
        return sense(synthetic_states(PANDA, 0.5, external=external))[0][-1].torque

    assert last_residual(lambda _, q, v: -0.13 * PANDA.arm.gravity(q)) == pytest.approx(0, abs=0.1)
    assert np.abs(last_residual(flange_push(PANDA.arm, lambda _: 40.0))).max() > 5


def test_zeroing_on_request_needs_rest():
    estimator = ResidualEstimator(PANDA.arm, PANDA.settings)
    states = on_elbow(lambda time: 1.5 * (time > 0.5), 1.5, rate=200)
    assert [estimator.step(state) for state in states[:200]][-1].evidence.touching
    estimator.zero()
    assert [estimator.step(s) for s in states[200:]][-1].torque == pytest.approx(0, abs=0.1)
    estimator.step(replace(states[-1], time=1.5, velocity=np.full(7, 0.2)))
    with pytest.raises(InputError, match="moving"):
        estimator.zero()


@pytest.mark.parametrize(("robot", "gain"), [("iiwa14", 50), ("panda", 300), ("lwr4", 300)])
def test_simulated_impacts_and_fast_free_motion(robot, gain):
    impacts, values = study("simulated_impacts"), {"contact_estimator.gain": gain}
    events = [e.name for _, found in impacts.strike(robot, 0.3, 0, values) for e in found]
    assert events[0] == "onset" and events[-1] == "settled"
    delay, kind = impacts.detection(robot, 0.1, 0, values)
    assert kind == "impact" and 0 <= delay < 3
    assert impacts.false_alarms(robot, 0, 3.0, values) == []


def test_a_corrected_arm_tells_glitches_with_the_load_that_it_carries():
    corrected = configure("panda", {"contact_estimator.inertia_corrections": [0.0] * 70})
    arm, position, found = PANDA.arm.copy(), start_of(PANDA), []
    splits = [Transients(arm, own.settings) for own in (PANDA, corrected)]
    arm.replace_last_link(4 * arm.model.inertias[7].toDynamicParameters())
    for split in splits:
        for step in range(6):
            velocity = np.full(7, 0.05 * (step == 5))
            split.step(Residual(1e-3 * step, position, velocity, np.zeros(7)), 1e-3 * (step > 0))
        found.append(split.roughness)
    assert found[0].max() > 1 and found[1] == pytest.approx(found[0])
