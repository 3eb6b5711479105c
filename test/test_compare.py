"""Run folders that were edited, damaged or written by a later release."""

import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from impact_control.cli.main import main
from impact_control.common.errors import InputError
from impact_control.scenarios.results import read_run

METADATA, MESSAGES = "recording/metadata.yaml", "recording/recording.mcap"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    short = ["--set", "scene.duration=0.1"]
    assert main(["run", "free-motion", "--direct", *short, "--out", str(folder)]) == 0
    return folder


def changed(sound, folder, name, change):
    shutil.copytree(sound, folder, dirs_exist_ok=True)
    (folder / name).write_bytes(change((sound / name).read_bytes()))
    return folder


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("summary.json", lambda b: b.replace(b'"schema": 1', b'"schema": 2'), "upgrade"),
        ("summary.json", lambda b: b"[]", "not the summary of a run"),
        ("summary.json", lambda b: b[:40], "not valid JSON"),
        ("parameters.yaml", lambda b: b"", "holds no parameters"),
        (METADATA, lambda b: b.replace(b"format_version: '1'", b"format_version: '2'"), "upgrade"),
        (METADATA, lambda b: b.decode().encode("utf-16"), "not a readable recording"),
        (METADATA, lambda b: b.replace(b"\n  ", b"\n\t"), "not tabs"),
        (MESSAGES, lambda b: b[: len(b) // 2], "not a readable recording"),
    ],
)
def test_a_bad_run_gets_one_line_with_the_cause(name, change, cause, sound, cli, tmp_path):
    folder = changed(sound, tmp_path / "bad", name, change)
    status, _, errors = cli("compare", sound, folder, "--out", tmp_path / "out")
    last = errors.splitlines()[-1]
    assert status == 2 and last.startswith(f"error: {folder}") and cause in last
    assert not (tmp_path / "out").exists()


@given(place=st.floats(0, 1), junk=st.binary(min_size=1, max_size=8))
def test_a_damaged_recording_is_read_or_refused(sound, tmp_path, place, junk):
    def damage(content):
        start = int(place * len(content))
        return content[:start] + junk + content[start + len(junk) :]

    try:
        run = read_run(changed(sound, tmp_path, MESSAGES, damage))
    except InputError as error:
        assert str(error).startswith(str(tmp_path))
    else:
        assert run.arms[""].position.shape[1] == 7


def test_runs_whose_names_end_alike_each_get_a_curve(sound, cli, tmp_path):
    folders = [shutil.copytree(sound, tmp_path / day / ("x" * 30)) for day in ("monday", "friday")]
    assert cli("compare", *folders, "--out", tmp_path)[0] == 0
    report = (tmp_path / "report.html").read_text()
    assert ">1: xxx" in report and ">2: xxx" in report
