"""Where the shipped configuration files and URDFs are."""

from functools import cache
from pathlib import Path

from impact_control.common.errors import RunError, unknown


@cache
def share_directory() -> Path:
    """Find the folder with `config/` and `urdf/`, in a checkout or under an install prefix."""
    for parent in Path(__file__).resolve().parents:
        for folder in (parent, parent / "share" / "impact_control"):
            if (folder / "package.xml").is_file() and (folder / "config" / "robots").is_dir():
                return folder
    raise RunError("the data files of impact_control are missing; install the package again")


def shipped_names(kind: str) -> list[str]:
    """List the shipped configurations of a kind: `robot`, `driver` or `task`."""
    return sorted(path.stem for path in (share_directory() / "config" / f"{kind}s").glob("*.yaml"))


def shipped_config(kind: str, name: str) -> Path:
    """Return the parameter file of a shipped robot, driver or task."""
    if name not in shipped_names(kind):
        raise unknown(kind, name, shipped_names(kind))
    return share_directory() / "config" / f"{kind}s" / f"{name}.yaml"


def shipped_urdf(robot: str) -> Path:
    """Return our own description of a robot."""
    return share_directory() / "urdf" / f"{shipped_config('robot', robot).stem}.urdf"
