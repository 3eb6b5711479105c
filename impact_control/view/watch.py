"""The page of running nodes. It only subscribes, and has nothing to press or drag."""

import math
import time
from itertools import chain

import numpy as np
import pinocchio as pin
import viser

from impact_control.common.errors import InputError
from impact_control.messages import decode, topics
from impact_control.messages.markers import particles_of
from impact_control.messages.requests import unpack_arm
from impact_control.model.arm import Arm
from impact_control.model.cell import CellParameters
from impact_control.model.records import Contact
from impact_control.ros.overview import describe
from impact_control.ros.remote import CONTROLLER, Remote, visitor
from impact_control.ros.transport import NEWEST, STREAM
from impact_control.view.panel import Panel
from impact_control.view.picture import Picture
from impact_control.view.server import serving, show
from impact_control.view.snapshot import NO_PARTICLES, ForceHistory, Snapshot, touches

_WIDTH = 1.5  # Of the playground's picture, since the arms may be in any posture.
_STALE = 1.0  # s of wall time without a sample.


def watch(namespace: str, timeout: float, host: str, port: int) -> None:
    """Serve a picture of the nodes in a namespace until Ctrl-C. It outlives their restarts."""
    with serving(host, port) as server, visitor(namespace) as node:
        page = _Page(server, Watcher(Remote(node, timeout)))
        show(server, page.draw)


class _Page:
    def __init__(self, server: viser.ViserServer, watcher: "Watcher") -> None:
        self._server, self._watcher, self._panel = server, watcher, Panel(server)
        self._drawn: tuple[Arm, int] | None = None
        self._picture: Picture | None = None

    def draw(self) -> None:
        snapshot = self._watcher.snapshot()
        if (robot := (self._watcher.arm, len(snapshot.poses))) != self._drawn:
            if self._picture is not None:
                self._picture.remove()
            self._drawn, self._picture = robot, Picture(self._server, *robot, _WIDTH)
        assert self._picture is not None
        with self._server.atomic():
            self._picture.draw(snapshot)
        self._panel.draw(snapshot)


class _Sensed:
    """The latest of one arm. All subscriptions are best effort, so no node waits for us."""

    def __init__(self, remote: Remote, name: str) -> None:
        self._residuals, self._markers = (
            remote.inboxes.open(topics.within(name, topic), NEWEST)
            for topic in (topics.RESIDUAL, topics.MARKERS)
        )
        self._contacts, self._truths = (
            remote.inboxes.open(topics.within(name, topic), STREAM)
            for topic in (topics.CONTACTS, topics.TRUE_CONTACTS)
        )
        self.time, self.heard = 0.0, -math.inf
        self.position, self.particles = np.zeros(0), NO_PARTICLES
        self.estimated: tuple[Contact, ...] = ()
        self.true: tuple[Contact, ...] = ()

    def listen(self, arm: Arm) -> tuple[list[Contact], list[Contact]]:
        """Take the news, and return all true and estimated contacts since the last call."""
        if message := self._residuals.latest():
            residual, self.heard = decode.residual(message), time.monotonic()
            self.time, self.position = residual.time, residual.position
        if message := self._markers.latest():
            self.particles = particles_of(message)
        true = [decode.contacts(message, arm).contacts for message in self._truths.all()]
        estimated = [decode.contacts(message, arm).contacts for message in self._contacts.all()]
        self.true, self.estimated = [self.true, *true][-1], [self.estimated, *estimated][-1]
        if not self.estimated:
            self.particles = NO_PARTICLES
        return [*self.true, *chain(*true)], [*self.estimated, *chain(*estimated)]


class Watcher:
    """Makes snapshots of what the nodes publish.

    Attributes:
        arm: The controller's model. It is replaced when a launch brings another.
    """

    def __init__(self, remote: Remote) -> None:
        self._remote, self._arms = remote, remote.inboxes.open(topics.ARM)
        self._text = remote.wait(self._arms.latest, lambda: remote.absence(CONTROLLER)).data
        self.arm = unpack_arm(self._text)
        remote.report(CONTROLLER)
        self._sensed: dict[str, _Sensed] = {}
        self._history = ForceHistory()

    def snapshot(self) -> Snapshot:
        """Listen, and return the present picture."""
        remote = self._remote
        remote.listen()
        if (message := self._arms.latest()) and message.data != self._text:
            self._text, self.arm = message.data, unpack_arm(message.data)
        told, arms = remote.reports[CONTROLLER].values, self._places()
        warnings = self._listen([own for own, _ in arms], told)
        poses, estimated, true, particles = [], [], [], []
        for own, base in arms:
            is_known = len(own.position) == self.arm.dof
            position = own.position if is_known else np.zeros(self.arm.dof)
            poses.append(base.homogeneous @ self.arm.link_poses(position))
            estimated += touches(own.estimated, poses[-1])
            true += touches(own.true, poses[-1])
            particles.append(own.particles @ base.rotation.T + base.translation)
        if any(time.monotonic() - own.heard > _STALE for own, _ in arms):
            warnings.append("No samples arrive, so this is not where the arm is now.")
        if told.get("sensing") == "none":
            warnings.append("Contact sensing is off, so no force is bounded.")
        mode, status = remote.text(topics.MODE), remote.text(topics.STATUS)
        if remote.is_silent(CONTROLLER):
            mode, status = "unknown", f"fault: {CONTROLLER} is silent"
        return Snapshot(
            np.array(poses),
            mode,
            status,
            estimated,
            None if remote.is_silent("simulator") else true,
            np.vstack(particles),
            list(self._history.points),
            warnings,
            describe(remote).lines,
        )

    def _places(self) -> list[tuple[_Sensed, pin.SE3]]:
        """Return each arm with the pose of its base."""
        remote = self._remote
        names = [own.rpartition("/")[0] for own in remote.named("contact_estimator")] or [""]
        numbers = tuple(map(float, remote.reports[CONTROLLER].values.get("arm_bases", "").split()))
        bases = CellParameters(tuple(names), numbers).bases if numbers else [pin.SE3.Identity()]
        for name in set(names) - set(self._sensed):
            self._sensed[name] = _Sensed(remote, name)
        return [(self._sensed[name], base) for name, base in zip(names, bases, strict=False)]

    def _listen(self, arms: list[_Sensed], told: dict[str, str]) -> list[str]:
        """Take each arm's news into the plot, and return any warning."""
        try:
            true, estimated = zip(*(own.listen(self.arm) for own in arms), strict=True)
        except InputError as error:  # As from another robot, before its description has come.
            return [f"Ignored a message: {error}."]
        limits = float(told.get("force_limit", "nan")), float(told.get("peak_force_limit", 0))
        self._history.add(arms[0].time, chain(*true), chain(*estimated), limits)
        return []
