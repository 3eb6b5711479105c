"""Locate pushes of 20 N at random places and postures, from noisy joint torques.

Each push is held for 0.1 s at the filter's rate. The torque error is drawn once for each push,
so that it cannot be averaged away.

Run: python studies/simulated_localisation.py [URDF [POSES]]
"""

import sys
from typing import Any, NamedTuple

import numpy as np

from impact_control.cli.output import print_table
from impact_control.common.parameters import Array
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration
from impact_control.model.arm import Arm
from impact_control.model.records import Contact, Evidence, Residual
from impact_control.model.surface import sample_surface
from impact_control.sensing.particle_filter import ContactFilter

FORCE, FRICTION, UPDATES = 20.0, 0.5, 10


class Outcome(NamedTuple):
    """How the estimate nearest to a true contact compares with it."""

    distance: float
    force_error: float
    covered: bool
    ambiguous: bool
    contacts: int


class Bench:
    """An arm whose true contact points are sampled apart from the filter's candidates."""

    def __init__(self, urdf: str, noise: float, seed: int = 0) -> None:
        values = {"arm.urdf": urdf, "contact_estimator.torque_uncertainty": noise}
        configuration = load_configuration([make_layer("study", values)])
        self.arm: Arm = configuration.arm
        self.filter = ContactFilter(self.arm, configuration.settings)
        self.random = np.random.default_rng(seed)
        self.time = 0.0
        self._noise = noise
        self._skin = sample_surface(self.arm.shapes, 0.007)

    def posture(self) -> Array:
        """Draw a posture, and let so much time pass that the filter forgets."""
        self.time += 10.0
        self.filter.step(self._residual(np.zeros(self.arm.dof), np.zeros(self.arm.dof)))
        return self.random.uniform(self.arm.limits.soft_lower, self.arm.limits.soft_upper)

    def push(self, posture: Array, link: int) -> Contact:
        """Draw a point on a link, and a force inside its friction cone."""
        index = self.random.choice(np.flatnonzero(self._skin.links == link))
        normal = self._skin.normals[index]
        sideways = np.cross(normal, self.random.standard_normal(3))
        sideways *= FRICTION * np.sqrt(self.random.random()) / np.linalg.norm(sideways)
        force = self.arm.link_pose(posture, link).rotation @ (sideways - normal)
        return Contact(link, self._skin.points[index], FORCE * force / np.linalg.norm(force))

    def hold(self, posture: Array, pushes: list[Contact], updates: int = UPDATES) -> list[Outcome]:
        """Apply pushes, and compare each with the last estimate."""
        arm = self.arm
        torque = self._noise * self.random.standard_normal(arm.dof)
        for push in pushes:
            torque += push.force @ arm.point_jacobian(posture, push.link, push.point)
        for _ in range(updates):
            found = self.filter.step(self._residual(posture, torque))
        assert found is not None

        def outcome(push: Contact, estimate: Contact) -> Outcome:
            true, place = (arm.link_pose(posture, c.link).act(c.point) for c in (push, estimate))
            distance = float(np.linalg.norm(true - place))
            error = float(np.linalg.norm(estimate.force - push.force)) / FORCE
            covered = distance <= estimate.spread
            return Outcome(distance, error, covered, estimate.ambiguous, len(found.contacts))

        return [min(outcome(push, estimate) for estimate in found.contacts) for push in pushes]

    def _residual(self, posture: Array, torque: Array) -> Residual:
        """The contact is given, so that pushes which load no joint count too."""
        self.time += 0.01
        evidence = Evidence(np.ones_like(torque), activity=1.0, touching=bool(torque.any()))
        return Residual(self.time, posture, np.zeros_like(torque), torque, evidence=evidence)


def one_contact(bench: Bench, link: int, poses: int) -> list[Outcome]:
    """Push one link."""
    postures = (bench.posture() for _ in range(poses))
    return [bench.hold(posture, [bench.push(posture, link)])[0] for posture in postures]


def two_contacts(bench: Bench, links: tuple[int, int], poses: int, in_turn: bool) -> list[Any]:
    """Push two links, one after the other or at once. Return the outcomes for each link."""
    outcomes = []
    for _ in range(poses):
        posture = bench.posture()
        pushes = [bench.push(posture, link) for link in links]
        if in_turn:
            bench.hold(posture, pushes[:1])
        outcomes.append(bench.hold(posture, pushes))
    return list(zip(*outcomes, strict=True))


def row(name: str, noise: float, outcomes: list[Outcome]) -> list[Any]:
    """Return the medians of the errors, and the shares of the rest."""
    distance, force, covered, ambiguous, count = np.array(outcomes, dtype=float).T
    shares = np.median(force), covered.mean(), ambiguous.mean(), (count == 2).mean()
    return [name, noise, round(100 * np.median(distance), 1), *(round(100 * s) for s in shares)]


def main(urdf: str = "", poses: str = "200") -> None:
    """Print a row for each link and noise level, and for pairs of contacts."""
    rows: list[Any] = [
        ("link", "noise Nm", "error cm", "force %", "in spread %", "ambiguous %", "two found %")
    ]
    for noise in (0.1, 0.3):
        bench = Bench(urdf, noise)
        rows += [row(str(i), noise, one_contact(bench, i, int(poses))) for i in range(1, 8)]
    bench = Bench(urdf, 0.1)
    for links, in_turn in (((7, 4), True), ((4, 7), True), ((7, 4), False)):
        name = f"{links[0]} {'then' if in_turn else 'with'} {links[1]}"
        found = two_contacts(bench, links, int(poses) // 2, in_turn)
        rows += [row(f"{name}: {i}", 0.1, own) for i, own in zip(links, found, strict=True)]
    print_table(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
