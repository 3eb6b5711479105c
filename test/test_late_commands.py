"""A run that replays the delays of a computer."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import configure, simulate

import impact_control as ic
from impact_control.common.delays import read_delays, write_delays
from impact_control.sim.signal_path import Lateness


@given(st.lists(st.floats(0, 0.02), min_size=1, max_size=20), st.integers(0, 99))
def test_each_answered_state_is_late_by_the_next_delay(delays, seed):
    lateness = Lateness(np.array(delays), 1e-3, np.random.default_rng(seed))
    samples = sorted(int(delay / 1e-3) for delay in delays)
    left = [(now, lateness.carry(now)) for now in range(sum(samples) + len(samples))]
    assert sorted(now - made for now, made in left if made is not None) == samples


def test_the_file_keeps_the_order_and_fits_its_readers_limit(tmp_path):
    delays = np.random.default_rng(0).uniform(0, 0.05, 200_000).tolist()
    write_delays(path := tmp_path / "delays.json", delays)
    assert (kept := read_delays(path)) == pytest.approx(delays[-len(kept) :], abs=1e-5)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"ratios": {}}, "bench --out"),
        ({"delays_s": []}, "empty"),
        ({"delays_s": [0.001, -1]}, r"delays_s\[1\]"),
        ({"delays_s": ["2 ms"]}, "expected 0 to 10 s"),
        ({"delays_s": [float("nan")]}, "expected 0 to 10 s"),
        ({"format_version": 2, "delays_s": [0]}, "format_version"),
    ],
)
def test_a_bad_file_is_refused_before_anything_moves(tmp_path, document, cause):
    (path := tmp_path / "delays.json").write_text(json.dumps(document))
    own = configure("fr3", {"scene.command_delays": str(path)})
    with pytest.raises(ic.InputError, match=f"delays.json.*{cause}"):
        ic.Simulator(own.arm, own.settings)


def test_a_run_feels_the_delays(tmp_path):
    def first_touch(delay):
        write_delays(path := tmp_path / "delays.json", [delay])
        values = {"scene.command_delays": str(path), "scene.duration": 3.0}
        return simulate("mug-placement", "iiwa14", values)[1].contacts[0][0]

    assert 0.015 < first_touch(0.021) - first_touch(0.0) < 0.05
