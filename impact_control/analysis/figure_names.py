"""The plain name and the unit of each figure, by its key in `summary.json` or `contacts.json`."""

from typing import Any, NamedTuple

from impact_control.analysis.formatting import show, show_amount
from impact_control.model.records import OVER_LIMIT


class FigureName(NamedTuple):
    """What people call a figure, and the SI unit in which it is stored."""

    name: str
    unit: str = ""


_OF_EVERY_RUN = {
    "schema": FigureName("Version of the summary"),
    "scenario": FigureName("Scenario"),
    "robot": FigureName("Robot"),
    "variant": FigureName("Variant"),
    "seed": FigureName("Seed"),
    "transport": FigureName("Transport"),
    "driver": FigureName("Driver profile"),
    "completed": FigureName("Ran to its end without a fault"),
    "fault": FigureName("First fault"),
    "modes": FigureName("Modes, in order"),
    "limit_violations": FigureName("Samples beyond a joint limit"),
    "qp_failures": FigureName("Failed solves of the QP"),
    "contact_force_peak_n": FigureName("Peak force, as a 10 ms mean", "N"),
    "instant_force_peak_n": FigureName("Peak force", "N"),
    "contact_count": FigureName("Contacts"),
    "contact_time_s": FigureName("Time in contact", "s"),
    "time_over_limit_s": FigureName(f"Time over {OVER_LIMIT:g} times force_limit", "s"),
}
_OF_TRACKING = {
    "first_link": FigureName("Link that touched first"),
    "contact_force_p95_n": FigureName("Lasting force, 95th percentile", "N"),
    "contact_force_median_n": FigureName("Lasting force, median", "N"),
    "contact_travel_m": FigureName("Tool's travel in contact", "m"),
    "tracking_error_free_peak_m": FigureName("Largest tracking error before contact", "m"),
    "tracking_error_contact_mean_m": FigureName("Mean tracking error in contact", "m"),
    "tracking_error_contact_peak_m": FigureName("Largest tracking error in contact", "m"),
    "tracking_error_final_m": FigureName("Tracking error at the end", "m"),
    "release_joint_speed_peak_radps": FigureName("Peak joint speed on coming free", "rad/s"),
}
_OF_A_SURFACE = {
    "impulsive_torque_ratio": FigureName("Impulsive torque, as a share of its bound"),
    "predicted_torque_ratio": FigureName("Predicted share of that bound"),
    "impact_speed_mps": FigureName("Speed just before the impact", "m/s"),
    "impulsive_force_n": FigureName("Highest force, as a 10 ms mean", "N"),
    "static_force_limit_n": FigureName("Largest steady force that the joints can hold", "N"),
    "settled_force_n": FigureName("Settled force farthest from its goal", "N"),
    "settled_force_mean_n": FigureName("Mean settled force", "N"),
    "settling_time_s": FigureName("Time from the first touch until settled", "s"),
    "path_error_m": FigureName("Largest error along the surface", "m"),
}
_OF_A_HAND = {
    "felt_stiffness_npm": FigureName("Felt stiffness farthest from the set one", "N/m"),
    "return_error_m": FigureName("Offset left after the hand lets go", "m"),
    "unopposed_travel_m": FigureName("Travel after the hand lets go", "m"),
    **{f"frequency_{a}_radps": FigureName(f"Natural frequency along {a}", "rad/s") for a in "xyz"},
}
_OF_A_CATCH = {
    "refusal": FigureName("Why the catch was refused"),
    "object_final_speed_mps": FigureName("Object's speed at the end", "m/s"),
    "object_goal_error_m": FigureName("Object's distance from its goal", "m"),
    "force_floor_n": FigureName("Least force that could halt the object", "N"),
    "peak_over_floor": FigureName("Peak force, as a multiple of that least force"),
    "hand_travel_m": FigureName("Tool's travel along the object's path", "m"),
    "workspace_excess_m": FigureName("Tool's travel beyond its workspace", "m"),
}
_OF_A_BOX = {
    "landing_gap_s": FigureName("Time between the two hands' touches", "s"),
    "torque_effort": FigureName("Commanded torque in the impact, rms", "Nm"),
    "torque_peak_nm": FigureName("Commanded torque in the impact, peak", "Nm"),
    "box_held": FigureName("Box held at the end of the carry"),
    "box_error_m": FigureName("Box's error, less its unseen offset in the hands", "m"),
    "box_true_error_m": FigureName("Box's true distance from its goal", "m"),
    "cycle_time_s": FigureName("Time until the box is at its goal", "s"),
    "total_time_s": FigureName("Time until the hands have let go", "s"),
}
_OF_A_LOG = {
    "contacts": FigureName("Contacts"),
    "impacts": FigureName("Impacts"),
    "samples": FigureName("Samples"),
    "duration_s": FigureName("Duration", "s"),
    "residual_rms_nm": FigureName("External joint torque, rms", "Nm"),
    "unknown_tool_kg": FigureName("Tool's mass beyond the model's", "kg"),
}
FIGURE_NAMES = (
    _OF_EVERY_RUN | _OF_TRACKING | _OF_A_SURFACE | _OF_A_HAND | _OF_A_CATCH | _OF_A_BOX | _OF_A_LOG
)


class NamedFigure(NamedTuple):
    """One figure as people read it. `text` is its value with the unit."""

    key: str
    name: str
    text: str


def figure_name(key: str) -> FigureName:
    """Return a figure's name. One that another release has written goes by its key."""
    return FIGURE_NAMES.get(key, FigureName(key))


def figure_title(key: str) -> str:
    """Return the name and the unit, to head numbers that are shown as they are stored."""
    return ", ".join(filter(None, figure_name(key)))


def show_figure(key: str, value: Any) -> str:
    """Write a figure's value with its unit."""
    return show_amount(value, figure_name(key).unit) if isinstance(value, float) else show(value)


def named_figures(values: dict[str, Any]) -> list[NamedFigure]:
    """Name the figures that apply, which are those that are not None."""
    return [
        NamedFigure(key, figure_name(key).name, show_figure(key, value))
        for key, value in values.items()
        if value is not None
    ]
