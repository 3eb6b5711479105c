"""The whole safety matrix, without ROS. `matrix.py` has its rows, columns and verdicts."""

import matrix
import pytest
from mishaps import Rehearsal, guide_away, put_in_the_way

from impact_control.common.errors import InputError

FAILURES = "qp_controller", "contact_estimator", "driver"  # The others hardly depend on the mode.


def quick_or_study(row, column):
    """Each row meets both obstacles, and one failure in turn. `track` meets every mishap."""
    failure = FAILURES[list(matrix.ROWS).index(row) % len(FAILURES)]
    is_quick = row == "track" or column in ("tool", "elbow", failure)
    return pytest.param(row, column, marks=[] if is_quick else pytest.mark.study)


@pytest.mark.parametrize(("row", "column"), [quick_or_study(*cell) for cell in matrix.cells()])
def test_no_mishap_crushes_whips_or_moves_unasked(row, column, tmp_path, monkeypatch):
    matrix.add_own_mode(monkeypatch)
    configuration = matrix.configure(row, column, tmp_path)
    run, restarted = Rehearsal(configuration).until(matrix.when(row, column)), None
    if column in ("tool", "elbow"):
        put_in_the_way(run.robot, column)
        run.wait(1.5)
    elif column == "zero":
        with pytest.raises(InputError, match=r"in contact|moving"):
            run.loop.sensing[0].estimator.zero()
        run.wait(0.7)
    else:
        if column == "driver":
            run.is_cut_off = True
            guide_away(run.wait(matrix.GUIDING_TIME).robot)
            run.wait(matrix.DOWN_TIME - matrix.GUIDING_TIME).is_cut_off = False
        else:
            run.kill(column)
            run.wait(matrix.DOWN_TIME).restart(column)
        restarted = run.time
        answer = run.wait(0.5).recover()
        assert answer.startswith("holding" if column in matrix.CAUSES else "already started")
        assert run.wait(0.6).controller.status == "running"
    matrix.judge(row, column, configuration, run.trace, restarted)
