"""Prey that follow the crowd, whatever it earns. Do all four strategies still survive?

packhunt watch lattice --load examples/lattice_rule.py
"""

from packhunt.agents import Site


class Conformist(Site):
    def prey_copy(self, other: Site) -> bool:
        agreeing = sum(site.prey_grouped == other.prey_grouped for site in self.neighbours)
        return agreeing >= 3 or super().prey_copy(other)
