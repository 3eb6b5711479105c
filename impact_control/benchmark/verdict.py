"""Say in words which rates and which drivers a computer can serve."""

from collections.abc import Sequence

import numpy as np

from impact_control.common.resources import shipped_config, shipped_names
from impact_control.configuration.layers import read_layer
from impact_control.control.parameters import WatchdogParameters
from impact_control.sim.parameters import PlantParameters

RATES = 1000, 500, 250, 200  # Hz
_IN_TIME = 0.99
_TORQUE_MODES = 500  # Hz
_OWN_LOOP = "franka_direct"  # Its node answers the robot at 1 kHz, whatever the controller's rate.


def share_in_time(delays: Sequence[float], rate: float) -> float:
    """Return the share of the commands that came within one period."""
    return float(np.mean(np.array(delays) < 1 / rate))


def served_rate(delays: Sequence[float]) -> int:
    """Return the highest of the usual rates in Hz at which 99 % were in time, or 0."""
    return next((rate for rate in RATES if share_in_time(delays, rate) >= _IN_TIME), 0)


def served_drivers(delays: Sequence[float], echoes: Sequence[float]) -> list[str]:
    """Return the profiles whose own rate is served. `echoes` are the delays of an empty node."""
    rate, usual = served_rate(delays), PlantParameters().rate
    return [
        name
        for name in shipped_names("driver")
        if read_layer(shipped_config("driver", name)).values.get("scene.rate", usual) <= rate
        and (name != _OWN_LOOP or served_rate(echoes) == RATES[0])
    ]


def verdict(delays: Sequence[float], echoes: Sequence[float]) -> list[str]:
    """Return the sentences with which the benchmark ends."""
    rate, served = served_rate(delays), served_drivers(delays, echoes)
    judged = rate or RATES[-1]
    lines = [
        f"This computer can serve {rate} Hz:" if rate else "This computer can serve no arm:",
    ]
    lines[0] += (
        f" {share_in_time(delays, judged):.1%} of the commands came within {1e3 / judged:g} ms."
    )
    if served:
        lines.append(f"That is enough for these drivers: {', '.join(served)}.")
    if served and (others := [name for name in shipped_names("driver") if name not in served]):
        lines.append(f"It is too slow for: {', '.join(others)}.")
    if 0 < rate < _TORQUE_MODES:
        lines.append(f"Use only `track` and `admittance`. Torque modes need {_TORQUE_MODES} Hz.")
    if (empty := served_rate(echoes)) < RATES[0]:
        most = f"only {empty} Hz" if empty else "no arm"
        lines.append(f"An empty node serves {most} here, so the computer itself sets a limit.")
    if stalls := sum(delay > WatchdogParameters().timeout for delay in delays):
        lines.append(
            f"{stalls} of {len(delays)} commands were so late that the watchdog would have stopped "
            f"the arm. The latest took {1e3 * max(delays):.0f} ms."
        )
    return lines
