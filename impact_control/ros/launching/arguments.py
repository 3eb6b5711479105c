"""The arguments of a launch, and the configuration that they stand for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from impact_control.common.errors import InputError
from impact_control.configuration.layers import (
    Layer,
    make_layer,
    namespace_in,
    read_layer,
    shorthand_layers,
)


class Arguments(dict[str, str]):
    """The values that a launch was given. One that it was not given is ''."""

    def __missing__(self, name: str) -> str:
        return ""

    @property
    def files(self) -> list[Path]:
        """The user's parameter files."""
        names = filter(None, map(str.strip, self["config"].split(",")))
        return [Path(name).expanduser() for name in names]

    @property
    def namespace(self) -> str:
        """The one that is given, or else that of a file, or else the launch file's own."""
        if "namespace" in self:
            return self["namespace"].strip("/")
        return (namespace_in(self.files) or self["usual_namespace"]).strip("/")

    def flag(self, name: str) -> bool:
        """Read `true` or `false`."""
        if self[name].lower() not in ("true", "false", ""):
            raise InputError(f"{name}:={self[name]}: expected true or false")
        return self[name].lower() == "true"

    def layers(self, defaults: Mapping[str, Any]) -> list[Layer]:
        """Return the launch file's defaults, then the user's files, then the arguments."""
        composed = {"qp_controller.composed": self.flag("composed")} if self["composed"] else {}
        return [
            make_layer("the launch file", defaults),
            *(read_layer(file, self.namespace) for file in self.files),
            *shorthand_layers(
                {name: text for name, text in self.items() if text}, "{name}:={value}"
            ),
            make_layer("composed", composed),
        ]
