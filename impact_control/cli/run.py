"""Run a scenario in simulation, and write its summary, report and recording."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from impact_control.cli import output
from impact_control.cli.options import add_arm_options, user_layers
from impact_control.common.errors import RunError
from impact_control.common.extras import require
from impact_control.common.resources import shipped_names

if TYPE_CHECKING:
    from impact_control.analysis.trace import Trace
    from impact_control.configuration.loading import Configuration

EXAMPLES = """\
  impact-control run mug-placement --out runs/mug
  impact-control run mug-placement --robot fr3 --set qp_controller.force_limit=25 --out runs/fr3
  impact-control run dual-grab --variant tracked --out runs/grab
  impact-control run free-motion --trajectory examples/waypoints.csv --direct --out runs/mine
"""
_RESULTS = ("summary.json", "report.html", "parameters.yaml", "recording")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    scenarios = f"{', '.join(shipped_names('task'))}, or your own YAML file"
    parser.add_argument("scenario", metavar="SCENARIO", help=scenarios)
    output.add_output_options(parser, "DIR", "for the results", required=True)
    add_arm_options(parser)
    parser.add_argument("--trajectory", metavar="FILE", help="your waypoints, as CSV or YAML")
    parser.add_argument("--variant", metavar="NAME", default="default", help="such as baseline")
    parser.add_argument("--seed", metavar="N", type=int, help="draws the plant's errors and noise")
    parser.add_argument("--direct", action="store_true", help="one deterministic process, no ROS")


def execute(options: argparse.Namespace) -> int:
    """Check all input, run, and print the verdict and the figures."""
    require("mujoco", "rosbags", "matplotlib", *([] if options.direct else ["rclpy"]))
    from impact_control.analysis.figure_names import named_figures
    from impact_control.analysis.signals import Signals
    from impact_control.configuration.layers import make_layer
    from impact_control.scenarios.bounds import judge
    from impact_control.scenarios.kinds import load_scenario
    from impact_control.scenarios.results import RunLabel, write_results

    folder: Path = options.out
    results = [folder / name for name in _RESULTS]
    recording = make_layer("--out", {"recorder.output": str(folder / "recording")})
    layers = [*user_layers(options), recording]
    configuration = load_scenario(layers, options.scenario, options.variant)
    output.check_unused(results, options.overwrite)
    trace = (_run_direct if options.direct else _run_nodes)(configuration, folder, results)

    label = RunLabel(options.scenario, options.variant, "direct" if options.direct else "ros")
    summary = write_results(folder, trace, configuration, label)
    del summary["schema"]
    output.print_verdict(judge(Signals(trace, configuration.arm), summary, configuration.settings))
    print()
    output.print_table((figure.name, figure.text) for figure in named_figures(summary))
    print(f"\nreport: {(folder / 'report.html').resolve()}")
    return 0 if summary["completed"] else 1


def _run_direct(configuration: "Configuration", folder: Path, results: list[Path]) -> "Trace":
    from impact_control.analysis.recording import write_recording
    from impact_control.scenarios.direct import DirectRun
    from impact_control.scenarios.kinds import run_to_end

    run = DirectRun(configuration)
    output.clear(results)
    (folder / "parameters.yaml").write_text(configuration.to_yaml(), encoding="utf-8")
    with output.until_interrupted():
        run_to_end(run, progress=True)
    write_recording(folder / "recording", run.trace, configuration.arm, configuration.to_yaml())
    return run.trace


def _run_nodes(configuration: "Configuration", folder: Path, results: list[Path]) -> "Trace":
    from impact_control.analysis.recording import read_recording
    from impact_control.ros.driver_types import check_driver_types
    from impact_control.ros.graph import describe_graph
    from impact_control.ros.isolation import isolated_environment
    from impact_control.ros.processes import Processes
    from impact_control.scenarios.setup import SimulatedRobot

    SimulatedRobot(configuration)  # Refuses a bad scene or trajectory before any process starts.
    check_driver_types(configuration.settings)
    output.clear(results)
    name, status = "", 0
    with output.until_interrupted(), Processes(isolated_environment()) as processes:
        for node in describe_graph(configuration, folder, simulated=True):
            label = f"{node.namespace}/{node.name}".lstrip("/")
            processes.start(label, [*node.program, *node.ros_arguments])
        name, status = processes.wait_for_first()
    culprit = f": {name} ended with status {status}" if name else ""
    if not (folder / "recording" / "metadata.yaml").is_file():
        raise RunError(f"the run ended before anything was recorded{culprit}")
    trace = read_recording(folder / "recording", configuration.arm, "", configuration.arm_names)
    if not trace.truth:
        raise RunError(f"the run ended before anything was simulated{culprit}")
    trace.completed = name == "simulator" and status == 0
    if name and name != "simulator":
        trace.note_fault(trace.truth[-1].time, name, f"the node {name} ended with status {status}")
    return trace
