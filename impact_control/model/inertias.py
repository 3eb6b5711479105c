"""Lend a shipped robot's inertias to a description that lacks them, or has poor ones."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pinocchio as pin

if TYPE_CHECKING:
    from impact_control.model.arm import Arm

_TOLERATED_GAP = 0.15  # The vendor's own Panda model is 13 % too light for a real one.
_POSTURES = 50


def massless_links(arm: "Arm") -> list[int]:
    """Return the moving links for which the description gives no mass."""
    return [i for i in range(1, arm.dof + 1) if arm.urdf.inertia(arm.link_names[i]).mass <= 0]


def _hand(arm: "Arm") -> str:
    """Return the link of a Franka Hand, or ''."""
    return next((link for link in arm.urdf.links if link.endswith("_hand")), "")


def with_inertias_of(donor: "Arm", arm: "Arm", links: Iterable[int]) -> pin.Model:
    """Return the arm's model, in which these links are the donor's. What they carry stays.

    A hand without mass becomes the donor's too.
    """
    model, zero = arm.model.copy(), np.zeros(arm.dof)
    for link in links:
        lent = donor.urdf.inertia(donor.link_names[link])
        if link == arm.dof and _hand(arm) and arm.urdf.inertia(_hand(arm)).mass <= 0:
            lent = donor.model.inertias[link]
        lent = arm.link_pose(zero, link).actInv(donor.link_pose(zero, link)).act(lent)
        whole, own = model.inertias[link], arm.urdf.inertia(arm.link_names[link])
        summed = whole.toDynamicParameters() - own.toDynamicParameters()
        summed += lent.toDynamicParameters()
        model.inertias[link] = pin.Inertia.FromDynamicParameters(summed)
    return model


def gravity_gap(arm: "Arm", donor: "Arm") -> float:
    """Return `|g - g_donor| / |g_donor|` over the joints' range, with the same tool on both."""
    described = set(range(1, arm.dof + 1)) - set(arm.borrowed)
    shipped = arm.with_model(with_inertias_of(donor, arm, described))
    size = _POSTURES, arm.dof
    postures = np.random.default_rng(0).uniform(arm.limits.lower, arm.limits.upper, size)
    own, theirs = (np.array([each.gravity(q).copy() for q in postures]) for each in (arm, shipped))
    return float(np.linalg.norm(own - theirs) / np.linalg.norm(theirs))


def has_poor_inertias(arm: "Arm") -> bool:
    """Say whether the description's gravity is far from the shipped robot's."""
    return arm.donor is not None and gravity_gap(arm, arm.donor) > _TOLERATED_GAP


def doubts(arm: "Arm") -> list[str]:
    """Say where the masses in a description may not be those of the arm."""
    if (donor := arm.donor) is None:
        return []
    found = []
    if has_poor_inertias(arm):
        found.append(
            f"the gravity in {arm.path.name} is {gravity_gap(arm, donor):.0%} off that of the "
            f"shipped {donor.name}; unless you trust it, set arm.inertias to shipped"
        )
    carries_nothing = arm.model.inertias[arm.dof].mass < donor.model.inertias[arm.dof].mass / 1.2
    if _hand(donor) and not _hand(arm) and carries_nothing:
        found.append(
            f"{arm.path.name} has no hand; if one is mounted, launch the driver with "
            "load_gripper:=true, or set arm.payload_mass"
        )
    return found
