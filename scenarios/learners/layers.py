"""What `learners` shows."""

from ...agents.learners.learner import Learner
from ...common.palette import BLUE, ORANGE, SKY, YELLOW, mix
from ...engine.layers import Field

BEHAVIOURS = {
    "solitary hunter": ORANGE,
    "cooperator": BLUE,
    "solitary mutant": YELLOW,
    "cooperative mutant": mix(SKY, (255, 255, 255), 0.3),
}
"""In the order of cooperative + 2 × mutant."""

LAYERS = (
    Field(
        lambda learner: learner.cooperative + 2 * learner.mutant,
        of=Learner,
        colors=dict(enumerate(BEHAVIOURS.values())),
        labels=dict(enumerate(BEHAVIOURS)),
    ),
)
