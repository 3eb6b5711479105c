"""`python -m impact_control.nodes NAME --ros-args ...`."""

import sys

from impact_control.ros.main import main

sys.exit(main(sys.argv.pop(1) if len(sys.argv) > 1 else "?"))
