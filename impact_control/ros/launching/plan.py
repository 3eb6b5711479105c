"""What a launch is to start. This needs nothing beyond Python's own library."""

import json
from dataclasses import asdict, dataclass, field

UNFIT = 3
"""The exit status with which a Python says that it lacks what our nodes need."""


@dataclass
class Program:
    """One process.

    Attributes:
        command: The executable and its arguments. With a `package`, it is that package's.
        ros_arguments: What follows `--ros-args`, besides the namespace.
        ends_all: Whether the launch ends with it. All others are outlived: the watchdog must go on.
    """

    name: str
    namespace: str
    command: list[str]
    ros_arguments: list[str] = field(default_factory=list)
    package: str = ""
    ends_all: bool = False


@dataclass
class Plan:
    """The processes, the changes to their environment, and what to tell the user.

    Attributes:
        variables: One whose value is None is unset.
    """

    programs: list[Program]
    variables: dict[str, str | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def to_json(self) -> str:
        """Write it for another process."""
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Plan":
        """Read it again."""
        fields = json.loads(text)
        return Plan([Program(**own) for own in fields.pop("programs")], **fields)
