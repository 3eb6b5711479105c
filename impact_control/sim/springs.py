"""Obstacles that are true springs. MuJoCo finds the overlaps, and the forces are found here."""

import math
from typing import Any

import numpy as np

from impact_control.common.kernels import (
    IndexMatrix,
    IndexVector,
    MatricesOut,
    Matrix,
    MatrixOut,
    Vector,
    kernel,
)
from impact_control.common.small_matrices import ORIGIN, cross, dot, plus, triple

NO_FORCE = {"solref": [-1e-6, 0.0], "solimp": [1e-4, 1e-4, 1e-3, 0.5, 2.0], "condim": 1}
"""The attributes of a geom whose contacts MuJoCo reports but does not resist."""

# The columns that each pair of an obstacle and a body has.
_DEPTH, _PLACE, _NORMAL, _COLUMNS = 0, 1, 4, 7


@kernel
def _gather(
    geoms: IndexMatrix,
    distances: Vector,
    places: Matrix,
    frames: Matrix,
    bodies: IndexVector,
    pairs: MatricesOut,
    deepest: MatrixOut,
) -> None:
    """Sum each pair's depths, and its places and normals times them. Obstacles are the first geoms.

    `deepest` has a row for each obstacle: its largest depth, and the sum of all.
    """
    for index in range(len(geoms)):
        first, second, depth = geoms[index, 0], geoms[index, 1], -distances[index]
        obstacle, body = min(first, second), bodies[max(first, second)]
        if obstacle < len(pairs) and depth > 0:
            pair, sign = pairs[obstacle, body], 1.0 if obstacle == first else -1.0
            pair[_DEPTH] += depth
            for axis in range(3):
                pair[_PLACE + axis] += depth * places[index, axis]
                pair[_NORMAL + axis] += depth * sign * frames[index, axis]
            deepest[obstacle, 0] = max(deepest[obstacle, 0], depth)
            deepest[obstacle, 1] += depth


@kernel
def _push(
    pairs: MatricesOut,
    deepest: MatrixOut,
    twists: Matrix,
    roots: IndexVector,
    origins: Matrix,
    centres: Matrix,
    stiffness: Vector,
    friction: float,
    step: float,
    shear: MatricesOut,
    wrenches: MatrixOut,
    felt: MatrixOut,
) -> None:
    """Write each body's wrench about its centre, add to `felt`, and clear the sums.

    MuJoCo gives a body's twist, angular part first, at the origin of that body's root.
    """
    wrenches[:] = 0.0
    for obstacle in range(len(pairs)):
        for body in range(len(wrenches)):
            pair, depth = pairs[obstacle, body], pairs[obstacle, body, _DEPTH]
            if depth == 0:
                shear[obstacle, body] = 0.0
                continue
            place = plus(ORIGIN, (pair[_PLACE], pair[_PLACE + 1], pair[_PLACE + 2]), 1 / depth)
            normal = pair[_NORMAL], pair[_NORMAL + 1], pair[_NORMAL + 2]
            normal = plus(ORIGIN, normal, 1 / max(math.sqrt(dot(normal, normal)), 1e-300))
            share = depth / deepest[obstacle, 1]
            turning = cross(triple(twists, body), plus(place, triple(origins, roots[body]), -1.0))
            velocity = plus(triple(twists[:, 3:], body), turning, 1.0)
            moved = plus(triple(shear[obstacle], body), velocity, step)
            moved = plus(moved, normal, -dot(moved, normal))
            gripped = friction * deepest[obstacle, 0] / max(math.sqrt(dot(moved, moved)), 1e-300)
            moved = plus(ORIGIN, moved, min(gripped, 1.0))
            strain = plus(plus(ORIGIN, normal, deepest[obstacle, 0]), moved, -1.0)
            force = plus(ORIGIN, strain, stiffness[obstacle] * share)
            moment = cross(plus(place, triple(centres, body), -1.0), force)
            size = math.sqrt(dot(force, force))
            for axis in range(3):
                shear[obstacle, body, axis] = moved[axis]
                wrenches[body, axis] += force[axis]
                wrenches[body, 3 + axis] += moment[axis]
                felt[body, axis] += force[axis]
                felt[body, 3 + axis] += size * place[axis]
            felt[body, 6] += size
            felt[body, 7] = max(felt[body, 7], size / share)
            pair[:] = 0.0
    deepest[:] = 0.0


class SpringObstacles:
    """Each obstacle is one undamped spring, however many points touch it.

        f = k (depth n - shear),  |shear| <= friction depth

    The depth is that of the deepest point. The shear is how far the contact has moved along the
    surface, less what it has slipped. Links that touch one obstacle share f by their depths.

    Attributes:
        stiffness: k of each obstacle, in N/m.
        felt: A row for each body, summed over the steps until it is cleared: the force, its size
            times its place, and its size. Last comes the highest force of a spring that it touched.
    """

    def __init__(
        self, model: Any, data: Any, count: int, stiffness: float, friction: float
    ) -> None:
        """The obstacles are the model's first `count` geoms."""
        self.stiffness = np.full(count, stiffness, float)
        self._data, self._law = data, (friction, model.opt.timestep)
        self._bodies = model.geom_bodyid.astype(np.intp)
        self._sums = np.zeros((count, model.nbody, _COLUMNS)), np.zeros((count, 2))
        self._shear, self._was_touched = np.zeros((count, model.nbody, 3)), False
        roots = model.body_rootid.astype(np.intp)
        self._motion = data.cvel, roots, data.subtree_com, data.xipos
        self._wrenches = data.xfrc_applied
        self.felt = np.zeros((model.nbody, 8))

    def push(self) -> None:
        """Apply the forces of this step. Call it between `mj_step1` and `mj_step2`."""
        data = self._data
        is_touched = data.ncon > 0
        if is_touched:
            found = data.contact
            geoms = found.geom.astype(np.intp)
            _gather(geoms, found.dist, found.pos, found.frame, self._bodies, *self._sums)
        if is_touched or self._was_touched:
            results = self._shear, self._wrenches, self.felt
            _push(*self._sums, *self._motion, self.stiffness, *self._law, *results)
        self._was_touched = is_touched
