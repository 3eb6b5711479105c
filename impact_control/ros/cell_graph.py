"""The node graph of a cell: sensing and a watchdog for each arm, and one controller for all."""

from pathlib import Path

from impact_control.common.parameters import Settings
from impact_control.configuration.loading import Configuration
from impact_control.model.cell import CellParameters
from impact_control.ros.graph import NodeSpec, describe_graph, suite_nodes

_PER_ARM = ("contact_estimator", "impact_detector", "watchdog")
_SHARED = {
    "qp_controller": "cell_controller",
    "simulator": "cell_simulator",
    "recorder": "cell_recorder",
}


def nodes_per_arm(settings: Settings) -> list[str]:
    """Return the nodes that run in each arm's namespace."""
    return [name for name in suite_nodes(settings) if name in _PER_ARM]


def describe_cell_graph(
    configuration: Configuration, folder: Path, simulated: bool, namespace: str = ""
) -> list[NodeSpec]:
    """Write the values in force to `parameters.yaml` in a folder, and return the nodes to start."""
    nodes = []
    for node in describe_graph(configuration, folder, simulated, namespace):
        if node.name in _SHARED:
            nodes.append(node._replace(name=_SHARED[node.name]))
        elif node.name in _PER_ARM:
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
