"""Our one setting of the DDS library."""

import os
from pathlib import Path

from impact_control.common.resources import share_directory

_VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE"


def avoid_type_lookup() -> None:
    """Give Fast DDS the profile `config/fastdds.xml`, unless the user has one. Call before init."""
    is_given = os.environ.get(_VARIABLE) or os.environ.get("FASTRTPS_DEFAULT_PROFILES_FILE")
    if not (is_given or Path("DEFAULT_FASTDDS_PROFILES.xml").exists()):
        os.environ[_VARIABLE] = str(share_directory() / "config" / "fastdds.xml")
