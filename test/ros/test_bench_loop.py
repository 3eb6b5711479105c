"""The benchmark's loop gets back into contact, or says why it does not."""

import pytest

import impact_control as ic
from impact_control.benchmark.over_dds import press_again
from impact_control.reference.targets import STREAM_PAUSE


class BlockedProbe:
    """Its stream stays blocked until it has paused for a time in s."""

    mode, goal, presses, silence = "hold", "blocked: something is in the way", False, 0.0

    def __init__(self, pause):
        self.pause = pause

    def cycle(self):
        if self.presses and self.silence > self.pause:
            self.mode = "track"
        self.silence = 0.0 if self.presses else self.silence + 1e-3


def test_a_blocked_stream_is_paused_and_goes_on():
    press_again(probe := BlockedProbe(STREAM_PAUSE))
    assert probe.mode == "track"


def test_one_that_never_goes_on_ends_the_benchmark_with_its_cause():
    with pytest.raises(ic.RunError, match="stays in hold, with the goal 'blocked: something"):
        press_again(BlockedProbe(float("inf")))
