"""What a new user tries first: init, an own scenario, sweep, compare, the report, the examples."""

import ast
import csv
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from importlib import import_module

import pytest
from support import ROOT

import impact_control as ic
from impact_control.cli.main import build_parser
from impact_control.common import extras
from impact_control.configuration.layers import read_layer
from impact_control.configuration.schema import DEFINITIONS
from impact_control.messages import topics


def test_help_loads_nothing_heavy_and_has_examples():
    code = "import sys, impact_control.cli.main as m; m.build_parser(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "rclpy", "yaml"} & set(loaded.stdout.split())
    (commands,) = build_parser()._subparsers._group_actions
    assert all(
        f"impact-control {name}" in parser.format_help()
        for name, parser in commands.choices.items()
    )


@pytest.mark.parametrize(("module", "plans"), [("watchdog", False), ("planner", True)])
def test_only_what_plans_loads_splines_and_does_so_before_the_arm_moves(module, plans):
    code = f"import sys, impact_control.configuration.loading, impact_control.control.{module}; "
    code += f"assert ('scipy.interpolate' in sys.modules) is {plans}"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_package_loads_nothing_heavy():
    code = "import sys, impact_control; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "impact_control" in loaded and not {"numpy", "numba"} & set(loaded)


def test_each_top_level_name_resolves_and_is_in_the_manual():
    stub = ast.parse((ROOT / "impact_control/__init__.pyi").read_text()).body
    homes = {
        alias.asname: line.module
        for line in stub
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }
    manual = (ROOT / "docs/interfaces.md").read_text()
    assert "ControlLoop" in homes and ic.__all__ == sorted(homes) and set(homes) < set(dir(ic))
    for name, module in homes.items():
        assert getattr(ic, name) is getattr(import_module(module), name)
        assert f"`{name}`" in manual
    assert not hasattr(ic, "Controler")


@pytest.mark.parametrize(("module", "remedy"), [("mujoco", "'.[sim]'"), ("numba", "'numba<")])
def test_a_missing_package_gives_the_command_that_installs_it(
    module, remedy, cli, monkeypatch, tmp_path
):
    monkeypatch.setattr(extras, "find_spec", lambda name: None if name == module else name)
    status, _, error = cli("run", "mug-placement", "--out", tmp_path)
    assert status == 2 and f"pip install {remedy}" in error


def test_init_writes_a_short_file_that_sets_up_its_task(cli, tmp_path):
    arguments = (
        "init",
        "--robot",
        "fr3",
        "--driver",
        "franka_ros2_effort",
        "--task",
        "wipe",
        "--out",
        tmp_path / "a.yaml",
    )
    assert cli(*arguments)[0] == cli("check", tmp_path / "a.yaml")[0] == 0
    values = read_layer(tmp_path / "a.yaml").values
    assert (values["qp_controller.behaviour"], values["driver.name"]) == (
        "hybrid",
        "franka_ros2_effort",
    )
    assert len(values) < 22 and "reference_generator.trajectory" not in values
    assert cli(*arguments)[0] == 2


@pytest.fixture(scope="module")
def own_run(tmp_path_factory):
    from impact_control.cli.main import main

    folder = tmp_path_factory.mktemp("own")
    assert (
        main(
            [
                "run",
                str(ROOT / "examples/own_scenario/scenario.yaml"),
                "--direct",
                "--out",
                str(folder),
            ]
        )
        == 0
    )
    return folder


def test_an_own_scenario_on_a_six_joint_arm(own_run):
    summary = json.loads((own_run / "summary.json").read_text())
    assert summary["robot"] == "six_joint_arm" and summary["limit_violations"] == 0
    assert 10 < summary["contact_force_p95_n"] <= 24 and summary["tracking_error_final_m"] < 0.005


def test_compare_shows_what_differs(cli, own_run, tmp_path):
    assert (
        cli(
            "run",
            "free-motion",
            "--direct",
            "--set",
            "scene.duration=0.3",
            "--out",
            tmp_path / "<b>",
        )[0]
        == 0
    )
    status, out, _ = cli("compare", own_run, tmp_path / "<b>", "--out", tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert status == 0 and "six_joint_arm" in out
    assert "qp_controller.force_limit" in report and "<b>" not in report
    assert cli("compare", tmp_path, "--out", tmp_path / "other")[0] == 2


def test_a_sweep_covers_its_grid_and_seeds(cli, tmp_path):
    short = (
        "mug-placement",
        "--set",
        "scene.duration=2.8",
        "--figure",
        "contact_force_p95_n",
        "--out",
        tmp_path,
    )
    assert "did you mean" in cli("sweep", *short, "--grid", "qp_controller.force_limt=[1]")[2]
    status, out, _ = cli(
        "sweep", *short, "--grid", "qp_controller.force_limit=[10, 40]", "--seeds", 2
    )
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    assert (
        status == 0
        and out.count("2 of 2") == 2
        and "<svg" in (tmp_path / "report.html").read_text()
    )
    assert [row["seed"] for row in rows] == ["0", "1", "0", "1"]
    assert float(rows[0]["contact_force_p95_n"]) < 12 < float(rows[2]["contact_force_p95_n"])


PROBE = """<script>
const seen = [], view = document.getElementById("view"), plot = document.querySelector(".plot");
for (const share of [0.1, 0.46]) {
  const box = plot.getBoundingClientRect();
  plot.dispatchEvent(new MouseEvent("click", {clientX: box.left + share * box.width}));
  const cursors = [...document.querySelectorAll(".cursor")].map((c) => parseFloat(c.style.left));
  seen.push({clock: document.getElementById("clock").value, cursors,
    picture: view.toDataURL().length});
}
document.title = JSON.stringify(seen);
</script></body>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_playback_follows_a_click_on_a_plot_in_a_real_browser(own_run, tmp_path):
    page = tmp_path / "report.html"
    page.write_text((own_run / "report.html").read_text().replace("</body>", PROBE))
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom"
    command = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path}/profile",
    ]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    dom = subprocess.run(
        [*command, page.as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    early, middle = json.loads(re.search("<title>(.*?)</title>", dom)[1])
    assert early["clock"].endswith("idle, free") and middle["clock"].endswith("track, in contact")
    assert middle["cursors"] == pytest.approx([46] * 4, abs=0.3)
    assert 10_000 < early["picture"] != middle["picture"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("track_without_ros", r"^goal blocked: .*\nlink \d presses with 1?\d\.\d N"),
        ("own_task", r"y = 0\.10 m\n.* by 0\.\d mm"),
    ],
)
def test_an_example_runs(name, expected, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert re.search(expected, capsys.readouterr().out)


def test_the_manual_is_up_to_date():
    generated = runpy.run_path(str(ROOT / "studies/parameters.py"))["reference"]()
    assert generated == (ROOT / "docs/parameters.md").read_text(), (
        "run: python studies/parameters.py"
    )
    pages = {path: path.read_text() for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
    for path, text in pages.items():
        for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
            assert (path.parent / link).exists(), f"{path.name} links to {link}"
        for key in re.findall(
            r"`((?:arm|driver|scene|qp_controller|contact_estimator|watchdog)\.[a-z_]+)`", text
        ):
            assert key in DEFINITIONS or key.endswith((".py", ".driver", ".composed")), (
                f"{path.name} names {key}"
            )
    listed = pages[ROOT / "docs/interfaces.md"]
    assert all(
        t.name.rpartition("/")[2] in listed
        for t in vars(topics).values()
        if isinstance(t, topics.Topic)
    )
