"""Shared fixtures. Importing this file puts ROS on loopback, in a domain of its own."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from impact_control.common.threads import use_one_thread
from impact_control.ros.isolation import (
    LEAKS,
    claim_domain,
    configure_middleware,
    loopback_variables,
)

use_one_thread()
for name in LEAKS:
    os.environ.pop(name, None)
os.environ.update(loopback_variables(claim_domain()))
configure_middleware()

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("IMPACT_CONTROL_REFERENCE_DATA")
    if not folder:
        pytest.skip("set IMPACT_CONTROL_REFERENCE_DATA to the vendor models and recordings")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def own_data_folder(monkeypatch, tmp_path_factory):
    """Keep the impact maps that are made on demand out of the user's home."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path_factory.getbasetemp() / "data"))


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and return its status, its output and its errors."""
    from impact_control.cli.main import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
