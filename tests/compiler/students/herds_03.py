"""Prides get better at a species with practice, and failed chases wear them out."""

from collections import defaultdict
from dataclasses import dataclass

from packhunt.agents import Pride


@dataclass
class Record:
    tries: int = 0
    wins: int = 0


class Apprentice(Pride):
    def __init__(self, model, row):
        super().__init__(model, row)
        self.experience = defaultdict(Record)

    def catches(self, herd):
        prey = herd.species
        record = self.experience[prey.name]
        skill = 0.6 + 0.8 * record.wins / (record.wins + 5)
        success = self.rng.random() < skill * prey.attack_chance * prey.capture_chance
        record.tries += 1
        if success:
            record.wins += 1
        else:
            self.busy += 0.05
        return success
