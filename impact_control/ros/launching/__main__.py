"""Plan a launch for a launch file: `python -m impact_control.ros.launching KIND FOLDER JSON`."""

import json
import logging
import sys
from pathlib import Path

from impact_control.common.errors import ImpactControlError
from impact_control.common.extras import require_basics
from impact_control.common.threads import use_one_thread
from impact_control.ros.launching.plan import UNFIT


def main(kind: str, folder: str, arguments: str) -> int:
    """Print the plan, or else why there is none."""
    use_one_thread()
    logging.basicConfig(format="warning: %(message)s")
    status = UNFIT
    try:
        require_basics()
        status = 2
        from impact_control.ros.launching.arguments import Arguments
        from impact_control.ros.launching.setups import SETUPS

        print(SETUPS[kind](Arguments(json.loads(arguments)), Path(folder)).to_json())
    except ImpactControlError as error:
        print(error)
        return status
    return 0


sys.exit(main(*sys.argv[1:]))
