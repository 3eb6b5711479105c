"""A mode that a user might write."""

import numpy as np

import impact_control as ic


class Sweep(ic.TorqueMode):
    """It drags the tool sideways, stiffly, and knows of no contact."""

    def enter(self, situation):
        super().enter(situation)
        self.began = situation.state.time

    def demand(self, situation, dynamics):
        way = np.array([0.0, 0.1, 0.0]) * min(situation.state.time - self.began, 2.0)
        tool = ic.position_task(dynamics.tool, self.pose.translation + way, stiffness=900.0)
        return ic.Demand([tool, self.keep_orientation(), self.keep_posture()])
