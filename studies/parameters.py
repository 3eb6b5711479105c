"""Write docs/parameters.md from the parameter definitions: python studies/parameters.py."""

import json
from pathlib import Path

from impact_control.configuration.schema import GROUPS
from impact_control.control.tuning import LIVE_KEYS

PAGE = Path(__file__).parents[1] / "docs" / "parameters.md"
_HEAD = """# Parameters

`python studies/parameters.py` generates this page from the definitions in the code.
[tuning.md](tuning.md) shows how files are layered. The defaults below come before the robot's, the
driver's and the task's files. A star marks what can change while the arm runs.
"""


def reference() -> str:
    """Return the page."""
    lines = [_HEAD]
    for section in dict.fromkeys(group.section for group in GROUPS):
        lines.append(f"## {section}\n")
        for group in (group for group in GROUPS if group.section == section):
            lines.append(f"{(group.__doc__ or '').splitlines()[0]}\n")
            lines.append("| Name | Default | Values | Meaning |\n|---|---|---|---|")
            for name, entry in group.definitions().items():
                star = " *" if f"{section}.{name}" in LIVE_KEYS else ""
                meaning = entry.description.replace("|", r"\|")
                lines.append(
                    f"| `{name}`{star} | `{json.dumps(entry.default)}` "
                    f"| {entry.allowed} | {meaning} |"
                )
            lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
