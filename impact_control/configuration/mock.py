"""The settings of mock hardware, which switch sensing off and so must never reach an arm."""

from collections.abc import Mapping
from typing import Any

from impact_control.configuration.schema import DEFINITIONS

MOCKED = {
    "driver.mock": True,
    "contact_estimator.source": "none",
    "driver.description_topic": "",
    "qp_controller.feed_forward": False,  # It has no springs to stretch.
    # A mock keeps real time on a computer that may be busy, and a stall harms nobody there.
    "driver.state_timeout": 5.0,
    "qp_controller.estimate_timeout": 5.0,
    "watchdog.timeout": 2.0,
    "watchdog.silence_timeout": 5.0,
}

# What a profile sets besides `driver`: always, or else where a saved file only restates a default.
_OF_THE_PROFILE = ("driver.", "contact_estimator.source", "watchdog.stop_controllers")
_LEFT_TO_THE_PROFILE = ("scene.", "qp_controller.reaction_time")


def was_saved_on_a_mock(values: Mapping[str, Any]) -> bool:
    """Say whether values are a mock's own and hold its whole profile, as a save or a dump does."""
    return bool(values.get("driver.mock")) and "driver.adapter" in values


def without_mock(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return values less a mock's. A saved profile goes too, or it would replace the arm's."""
    if not values.get("driver.mock"):
        return dict(values)
    is_saved = was_saved_on_a_mock(values)

    def is_the_mocks(key: str, value: Any) -> bool:
        if key in MOCKED and value == MOCKED[key]:
            return True
        is_restated = key.startswith(_LEFT_TO_THE_PROFILE) and value == DEFINITIONS[key].default
        return is_saved and (is_restated or key.startswith(_OF_THE_PROFILE))

    return {key: value for key, value in values.items() if not is_the_mocks(key, value)}
