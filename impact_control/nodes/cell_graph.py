"""The node graph of a cell: sensing and a watchdog for each arm, and one controller for all."""

from pathlib import Path

from impact_control.common.errors import InputError
from impact_control.configuration.loading import Configuration
from impact_control.control.parameters import ProcessParameters
from impact_control.model.cell import CellParameters
from impact_control.nodes.graph import NodeSpec, describe_graph

PER_ARM = ("contact_estimator", "impact_detector", "watchdog")
_SHARED = {
    "qp_controller": "cell_controller",
    "simulator": "cell_simulator",
    "recorder": "cell_recorder",
}


def describe_cell_graph(
    configuration: Configuration, folder: Path, simulated: bool, namespace: str = ""
) -> list[NodeSpec]:
    """Write the values in force to `parameters.yaml` in a folder, and return the nodes to start."""
    if configuration.settings[ProcessParameters].composed:
        raise InputError("qp_controller.composed: a cell runs as separate nodes only")
    nodes = []
    for node in describe_graph(configuration, folder, simulated, namespace):
        if node.name in _SHARED:
            nodes.append(node._replace(name=_SHARED[node.name]))
        elif node.name in PER_ARM:
            names = configuration.settings[CellParameters].arm_names
            nodes += [node._replace(namespace=f"{namespace}/{arm}".strip("/")) for arm in names]
    return nodes


def describe_scenario_graph(
    configuration: Configuration, folder: Path, namespace: str = ""
) -> list[NodeSpec]:
    """Return the simulated graph of any scenario."""
    is_cell = configuration.settings[CellParameters].arm_names
    return (describe_cell_graph if is_cell else describe_graph)(
        configuration, folder, True, namespace
    )
