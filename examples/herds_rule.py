"""Many eyes: the larger a herd, the likelier it is to see the lions coming. Do they still thrive?

packhunt watch herds-search --load examples/herds_rule.py
"""

from packhunt.agents import Herd, Pride


class Watched(Pride):
    def catches(self, herd: Herd) -> bool:
        unseen = self.rng.random() < 0.99**herd.size
        return unseen and super().catches(herd)
