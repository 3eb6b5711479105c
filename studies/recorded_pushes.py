"""Score the default settings on the labelled pushes of a real Panda.

Run: IMPACT_CONTROL_REFERENCE_DATA=FOLDER python studies/recorded_pushes.py
"""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from impact_control.analysis.contacts import find_contacts
from impact_control.analysis.logs.options import LogOptions
from impact_control.analysis.logs.reader import Log
from impact_control.cli.output import print_table
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration

LINKS = {"a": 7, "b": 6, "c": 5, "d": 4, "f": 2}
AFTER_LABEL = 0.15  # s for which a push may outlast its label.


class Score(NamedTuple):
    """One recording. The lists have an entry for each push that was found."""

    pushes: int
    extra: int
    impacts: int
    delays: list[float]
    alarms: list[float]
    link_errors: list[int]


def score(path: Path) -> Score:
    """Match each labelled push to the first contact that overlaps it and no earlier push."""
    configuration = load_configuration([make_layer("study", {"arm.robot": "panda"})])
    arm = configuration.arm
    contacts = find_contacts(Log(path, arm, LogOptions()), arm, configuration.settings).contacts
    time, label = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, -1)).T
    edges = np.flatnonzero(np.diff(np.r_[0, label, 0])).reshape(-1, 2) - [0, 1]
    left, delays, alarms, link_errors = list(contacts), [], [], []
    for start, end in time[edges] - time[0]:
        if hits := [c for c in left if c["start_s"] < end + AFTER_LABEL and c["end_s"] > start]:
            left.remove(hits[0])
            delays.append(hits[0]["start_s"] - start)
            alarms.append(hits[0]["detected_s"] - start)
            link_errors.append(abs(hits[0]["link"] - LINKS[path.name[0]]))
    impacts = sum(contact["kind"] == "impact" for contact in contacts)
    return Score(len(edges), len(left), impacts, delays, alarms, link_errors)


def main() -> None:
    """Print a row for each recording, and their sum."""
    folder = Path(os.environ["IMPACT_CONTROL_REFERENCE_DATA"], "recordings", "zhaw_panda_contacts")
    scores = {path.name: score(path) for path in sorted(folder.glob("*.csv.gz"))}
    columns = zip(*scores.values(), strict=True)
    scores["all"] = Score(*(sum(column[1:], column[0]) for column in columns))
    headings = (
        "file",
        "pushes",
        "found",
        "false or split",
        "impacts",
        "onset ms",
        "noticed ms",
        "right link",
        "within one",
    )
    rows = [
        (name, s.pushes, len(s.delays), s.extra, s.impacts, 1e3 * float(np.median(s.delays)),
         1e3 * float(np.median(s.alarms)), s.link_errors.count(0),
         sum(error <= 1 for error in s.link_errors))
        for name, s in scores.items()
    ]  # fmt: skip
    print_table([headings, *rows])


if __name__ == "__main__":
    main()
