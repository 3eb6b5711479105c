"""`python -m impact_control`, the same as `impact-control`."""

import sys

from impact_control.cli.main import main

sys.exit(main())
