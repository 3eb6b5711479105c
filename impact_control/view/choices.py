"""The settings of a simulated arm that a page can change, and the file that saves them."""

from collections.abc import Sequence
from typing import Any

from impact_control.common.errors import InputError
from impact_control.common.resources import shipped_config
from impact_control.configuration.layers import Layer, make_layer, merged, read_layer
from impact_control.configuration.loading import Configuration, load_configuration
from impact_control.configuration.schema import DEFINITIONS
from impact_control.configuration.template import HAND_PEAK, peak_settings, write_template
from impact_control.view.obstacles import HARD, SPARE_BOXES

BEHAVIOURS = {
    "track": "",
    "impedance": "hand-impedance",
    "admittance": "hand-impedance",
    "force": "hand-force",
}
"""Those that need no scene of their own, each with the task that lends its settings."""

_BEHAVIOUR, _PEAK = "qp_controller.behaviour", "qp_controller.peak_force_limit"
# A robot that runs the joint impedance itself serves every behaviour, and any stiffness, at 200 Hz.
_OWN_IMPEDANCE = {"driver.adapter": "impedance"}
# With the upper arm upright, the joints could hardly feel a push on the elbow.
_LEANING = {"scene.start_position": (0.7, 0.0, 0.4)}
_UNPLANNED = {"reference_generator.trajectory": "", "scene.pushes": []}


class Choices:
    """The user's files and options, and on top of them what was chosen in a page.

    Attributes:
        chosen: By key.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        self._layers = layers
        self.chosen: dict[str, Any] = {}

    def configuration(self) -> Configuration:
        """Return the settings in force, with room for obstacles, or raise an InputError."""
        given = self._given()
        boxes = (*given.get("scene.boxes", ()), *SPARE_BOXES)
        scene: dict[str, Any] = {"scene.boxes": boxes, **_UNPLANNED}
        scene["scene.obstacle_stiffness"] = given.get("scene.obstacle_stiffness") or HARD
        defaults = {_PEAK: HAND_PEAK, **self._of_behaviour()}
        if not any(key.startswith("driver.") for key in given):
            defaults |= _OWN_IMPEDANCE
        if "arm.robot" in given and not {"scene.start", "scene.boxes"} & set(given):
            defaults |= _LEANING
        below = make_layer("the view", defaults)
        above = make_layer("the view", self.chosen | scene)
        configuration = load_configuration([below, *self._layers, above])
        if configuration.is_cell:
            raise InputError("--simulate serves one arm; watch a cell with --namespace")
        return configuration

    def parameter_file(self) -> str:
        """Return a file like that of `init`, for a run or a launch."""
        configuration, given = self.configuration(), self._given()
        values = configuration.values()
        if values[_PEAK] and (_PEAK in self.chosen or _PEAK not in given):
            given |= (bound := peak_settings(configuration, values[_PEAK]))
            values |= bound
        if "driver.name" not in given:  # A file's driver would override that of the launch file.
            del values["driver.name"]
        keys = {key for key in (*given, *self._of_behaviour()) if values[key] != ()}
        return write_template(values, keys, f"The {configuration.arm.name}, as set in the view.")

    def _given(self) -> dict[str, Any]:
        return merged(self._layers) | self.chosen

    def _of_behaviour(self) -> dict[str, Any]:
        behaviour = self._given().get(_BEHAVIOUR, DEFINITIONS[_BEHAVIOUR].default)
        if behaviour not in BEHAVIOURS:
            raise InputError(
                f"the behaviour {behaviour} needs a scene of its own, so try it with `run`; "
                f"the view has {', '.join(BEHAVIOURS)}"
            )
        task = BEHAVIOURS[behaviour]
        values = read_layer(shipped_config("task", task)).values if task else {}
        return {key: v for key, v in values.items() if not key.startswith(("scene.", "driver."))}
