"""The momentum residual against inverse dynamics and its closed-form response."""

import numpy as np
import pytest
from support import shipped, start_of

from impact_control.sensing.momentum import MomentumObserver
from impact_control.sensing.parameters import CorrectionParameters


@pytest.mark.parametrize("jitter", [0.0, 0.8])
def test_the_residual_is_a_first_order_filter_of_the_external_torque(jitter):
    """It starts at full speed, where (5) as printed would report the momentum as a contact."""
    arm, start, gain = shipped().arm, start_of(shipped()), 30.0
    observer, external = MomentumObserver(arm, gain, CorrectionParameters()), np.linspace(-3, 3, 7)
    times = np.cumsum(1e-3 * (1 + jitter * np.random.default_rng(0).uniform(-1, 1, 300)))
    rates = np.linspace(1, 3, 7)
    for time in times - times[0]:
        position = start + 0.5 * np.sin(rates * time)
        velocity = 0.5 * rates * np.cos(rates * time)
        torque = arm.link_torque(position, velocity, -(rates**2) * (position - start)) - external
        residual = observer.step(time, position, velocity, torque)
        assert residual == pytest.approx(external * (1 - np.exp(-gain * time)), abs=1e-3)


def test_an_arm_that_was_moved_during_a_gap_feels_no_contact():
    arm, start, rest = shipped().arm, start_of(shipped()), np.zeros(7)
    observer = MomentumObserver(arm, 50.0, CorrectionParameters())
    observer.step(0.0, start, rest + 0.5, arm.link_torque(start, rest + 0.5, rest))
    assert observer.step(1.0, start + 0.3, rest, arm.gravity(start + 0.3)) == pytest.approx(rest)
