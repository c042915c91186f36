"""Conformists, who meet three peers and side with the majority. Can cooperation still spread?

packhunt watch learners --load examples/learners_rule.py
"""

from packhunt.agents import Learner


class Conformist(Learner):
    def meet(self) -> Learner:
        peers = [Learner.meet(self) for _ in range(3)]
        return sorted(peers, key=lambda peer: peer.raised_cooperative)[1]
