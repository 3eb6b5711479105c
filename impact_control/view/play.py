"""The page of a simulated arm: what can be dragged, chosen and saved in it."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
import viser

from impact_control.common.parameters import Array, per_joint
from impact_control.configuration.layers import Layer
from impact_control.configuration.loading import Configuration
from impact_control.configuration.schema import DEFINITIONS
from impact_control.view.choices import BEHAVIOURS, Choices
from impact_control.view.obstacles import HARD, SOFT
from impact_control.view.panel import Panel, block
from impact_control.view.picture import Picture, place
from impact_control.view.playground import Playground, PlayState
from impact_control.view.real_time import RealTimePlayground
from impact_control.view.server import serving, show
from impact_control.view.snapshot import Obstacle

GIZMO_SIZE = 0.2  # m
SAVED_FILE = "impact_control.yaml"

_HELP = "Drag the arrows at the tool to move it. Drag any link to push it."
_HARD_COLOUR, _SOFT_COLOUR, _TARGET_COLOUR = (110, 120, 135), (235, 190, 120), (150, 60, 200)


def play(layers: Sequence[Layer], host: str, port: int) -> None:
    """Serve a simulated arm until Ctrl-C."""
    configuration = Choices(layers).configuration()
    with serving(host, port) as server, closing(RealTimePlayground(layers)) as playground:
        picture, panel = Picture(server, configuration.arm), Panel(server)
        handles = _Handles(server, playground, picture)
        _add_controls(server, playground, configuration)

        def draw() -> None:
            state = playground.exchange()
            with server.atomic():
                picture.draw(state.snapshot)
                handles.draw(state)
            panel.draw(state.snapshot)

        show(server, draw)


def _in_order(callback: Callable[[Any], object]) -> Any:
    """Make a callback one that viser awaits. It would run a plain one in any of its threads."""

    async def awaited(event: Any) -> None:
        callback(event)

    return awaited


class _Handles:
    """What is dragged in the picture: the links, the target and the obstacles."""

    def __init__(
        self, server: viser.ViserServer, playground: RealTimePlayground, picture: Picture
    ) -> None:
        self._scene, self._ask, self._starts = server.scene, playground.ask, 0
        for (_, link), mesh in picture.links.items():
            if link:
                mesh.on_drag(_in_order(partial(self._push, link)))
        self._target = self._gizmo("/target", GIZMO_SIZE, partial(self._ask, Playground.aim))
        self._scene.add_icosphere("/target/ball", 0.012, _TARGET_COLOUR)
        self._movable: dict[int, tuple[Any, Any]] = {}

    def _gizmo(self, name: str, size: float, on_drag: Callable[[Array], None]) -> Any:
        """Return arrows that report their place when they are dragged."""
        gizmo = self._scene.add_transform_controls(
            name, size, line_width=4.0, disable_rotations=True
        )
        gizmo.on_update(_in_order(lambda _: on_drag(np.array(gizmo.position))))
        return gizmo

    def _push(self, link: int, event: Any) -> None:
        if event.phase == "start":
            self._ask(Playground.hold, link, np.array(event.start_position))
        if event.phase == "end":
            self._ask(Playground.let_go)
        else:
            self._ask(Playground.lead, np.array(event.end_position))

    def draw(self, state: PlayState) -> None:
        """Show the obstacles, and after a start put the target back."""
        is_new, self._starts = state.starts != self._starts, state.starts
        if is_new:
            self._target.position = state.target
            for number, obstacle in enumerate(state.fixed):
                self._box(number, obstacle)
        for number in [own for own in self._movable if is_new or own not in state.movable]:
            for handle in self._movable.pop(number):
                handle.remove()
        for number, obstacle in state.movable.items():
            if number not in self._movable:
                self._movable[number] = self._box(number, obstacle), self._handle(number, obstacle)
            place(self._movable[number][0], obstacle.box.pose.homogeneous)

    def _handle(self, number: int, obstacle: Obstacle) -> Any:
        """Return an obstacle's arrows. On a corner they are clear of a target that is inside it."""
        corner = -obstacle.box.size / 2

        def carry(dragged: Array) -> None:
            self._ask(Playground.move_obstacle, number, dragged - corner)

        gizmo = self._gizmo(f"/handle{number}", 0.6 * GIZMO_SIZE, carry)
        gizmo.position = obstacle.box.pose.translation + corner
        return gizmo

    def _box(self, number: int, obstacle: Obstacle) -> Any:
        colour = _SOFT_COLOUR if obstacle.stiffness <= SOFT else _HARD_COLOUR
        box = self._scene.add_box(f"/obstacle{number}", colour, obstacle.box.size, opacity=0.45)
        place(box, obstacle.box.pose.homogeneous)
        return box


def _add_controls(
    server: viser.ViserServer, playground: RealTimePlayground, configuration: Configuration
) -> None:
    gui, ask, values = server.gui, playground.ask, configuration.values()

    def slider(
        label: str, name: str, lowest: float, highest: float, step: float, unit: Any = 1.0
    ) -> None:
        """Add one whose number times `unit` is the parameter's value."""
        key = f"qp_controller.{name}"
        first, hint = float(np.max(values[key] / np.asarray(unit))), DEFINITIONS[key].description
        span = min(lowest, first), max(highest, first)
        handle = gui.add_slider(label, *span, step, round(first, 6), hint=f"{key}: {hint}")

        def change(_: Any) -> None:
            ask(Playground.change, name, (handle.value * np.asarray(unit)).round(6).tolist())

        handle.on_update(_in_order(change))

    def buttons(label: str, actions: dict[str, Callable[[Any], None]]) -> None:
        group = gui.add_button_group(label, tuple(actions))
        group.on_click(_in_order(lambda event: actions[group.value](event)))

    def save(event: Any) -> None:
        def send(text: str) -> None:
            event.client.send_file_download(SAVED_FILE, text.encode(), save_immediately=True)

        ask(Playground.parameter_file, then=send)

    gui.add_html(block([_HELP]))
    behaviour = gui.add_dropdown(
        "Behaviour",
        tuple(BEHAVIOURS),
        initial_value=values["qp_controller.behaviour"],
        hint="A change starts the simulation over.",
    )
    behaviour.on_update(_in_order(lambda _: ask(Playground.change, "behaviour", behaviour.value)))
    percent = per_joint(values["qp_controller.stiffness"], configuration.arm.dof) / 100
    slider("Force limit, N", "force_limit", 5.0, 40.0, 1.0)
    slider("Peak limit, N", "peak_force_limit", 50.0, 280.0, 5.0)
    slider("Joint stiffness, %", "stiffness", 25.0, 200.0, 5.0, percent)
    slider("Felt stiffness, N/m", "contact_stiffness", 100.0, 1500.0, 50.0)
    buttons(
        "Obstacles",
        {
            "Add hard": lambda _: ask(Playground.add_obstacle, HARD),
            "Add soft": lambda _: ask(Playground.add_obstacle, SOFT),
            "Remove": lambda _: ask(Playground.clear_obstacles),
        },
    )
    buttons(
        "Simulation", {"Start over": lambda _: ask(Playground.start_over), "Save settings": save}
    )
