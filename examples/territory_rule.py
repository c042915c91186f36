"""Pack A, in the middle, ignores foreign scent. What becomes of its neighbours?

packhunt watch territory --load examples/territory_rule.py
"""

import numpy as np

from packhunt.agents import Ranger


class Trespasser(Ranger):
    def retreat(self) -> np.ndarray:
        way_home = super().retreat()
        return 0 * way_home if self.pack == 0 else way_home
