"""Hypothesis writes small rules. Both engines must give the same results, and the same errors."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

MODEL = """
class Bug(Walker):
    energy = Column[float](1.5)
    age = Column[int](2)
    way = Column[np.ndarray]((0.5, -1.0))

    def __init__(self, model, row):
        super().__init__(model, row)
        self.note, self.friend, self.past = row, None, [1.0]

    def step(self):
        i, j, x, y = self.age, self.row - 2, self.energy, 0
        v, some, other = self.way, [2, x], self.friend
{}
        self.result = i, j, x, y, v * 1, list(some), other

class Bugs(Model):
    agent_classes = (Bug,)
    max_agents = 300

    def make_space(self):
        return Grid((3, 4))

    def setup(self):
        self.total, self.world.field = 0, np.arange(12.0).reshape(3, 4)
        self.add_agents(Bug, 4, energy=[0.0, -2.5, 0.75, 3.0], age=[0, 1, -3, 5])

    def step(self):
        shuffled(self.members(Bug), self.rng)
"""

FORMS = {
    "whole": [
        "({whole} + {whole})", "({whole} - {whole})", "({whole} * {whole})", "({whole} // {whole})",
        "({whole} % {whole})", "int({number})", "round({number})", "len({some})", "abs({whole})",
        "max({whole}, {whole})", "({truth} + 1)", "({whole} if {truth} else {whole})",
        "self.rng.integers(5)", "self.random.randint(-2, 2)", "{agent}.age", "math.floor({number})",
        "sum({truth} for _ in range({whole} % 4))", "np.argmax({vector})", "({whole} or {whole})",
    ],
    "number": [
        "{whole}", "({number} + {number})", "({number} - {number})", "({number} * {number})",
        "({number} / {number})", "({number} // {number})", "({number} % {number})", "(-{number})",
        "min({number}, {number})", "math.sqrt({number})", "math.exp({number})", "{some}[{whole}]",
        "{vector}[{whole}]", "max({some}, default={number})", "({number} if {truth} else {number})",
        "({number} and {number})", "self.rng.random()", "self.rng.normal()", "{agent}.energy",
        "{agent}.note", "self.model.world.field[{whole}, {whole}]", "({number} ** 2)", "abs({number})",
    ],
    "truth": [
        "({number} < {number})", "({number} == {number})", "({whole} <= {number} < {whole})",
        "(not {number})", "({truth} and {truth})", "({truth} or {truth})", "({number} in {some})",
        "({agent} is None)", "({agent} is self)", "bool({some})", "({vector} > {number}).any()",
        "any(n > {number} for n in {some})", "isinstance({number}, int)",
    ],
    "vector": [
        "({vector} + {vector})", "({vector} * {number})", "np.array([{number}, 1.0])",
        "np.maximum({vector}, {number})", "{agent}.way", "({vector} if {truth} else {vector})",
        "self.model.world.field[{whole}, 1:3]", "np.where({vector} > 0, {vector}, {number})",
    ],
    "some": [
        "[{number}, {number}]", "({some} + {some})[:6]", "{some}[{whole}:]", "sorted({some})",
        "[n * {number} for n in {some} if {truth}]", "{vector}.tolist()", "({some} or {some})",
        "[a.energy for a in self.cell.agents]", "list(range({whole} % 4))",
    ],
    "agent": [
        "self.random.choice(self.model.members(Bug))", "({agent} or self)",
        "next(iter(self.cell.neighborhood.agents), None)",
        "min(self.model.agents, key=lambda a: a.energy * {number})",
    ],
}  # fmt: skip
LEAVES = {
    "whole": ["i", "j", "0", "1", "-1", "3", "self.age"],
    "number": ["x", "y", "0.5", "-2.0", "self.note", "self.model.total"],
    "truth": ["(i > 0)", "(x < 1)", "(self.rng.random() < 0.5)"],
    "vector": ["v", "self.way", "np.zeros(2)"],
    "some": ["some", "self.past", "[]"],
    "agent": ["self", "other", "self.friend"],
}
SIMPLE = [
    "i = {whole}", "j += {whole}", "x = {number}", "y += {number}", "x, y = y, {number}",
    "v = {vector}", "v += {vector}", "w = v.copy(); w[{whole}] = {number}; v = w", "some = {some}",
    "some.append({number}); del some[:-6]", "some.pop()", "other = {agent}", "self.age = {whole}",
    "self.energy += {number}", "self.way = {vector}", "self.way[{whole}] = {number}",
    "self.note = {number}", "self.friend = {agent}", "self.past = {some}", "{agent}.energy *= 0.5",
    "self.model.total += {number}", "self.model.world.field[{whole}] += {number}",
    "self.cell = self.cell.neighborhood.select_random_cell()", "other = self.spawn(age={whole})",
    "assert {truth} or {truth}",
]  # fmt: skip


@st.composite
def text(draw, form, depth):
    """A form with its gaps filled."""
    while "{" in form:
        before, _, rest = form.partition("{")
        kind, _, after = rest.partition("}")
        deeper = depth > 0 and draw(st.booleans())
        part = draw(st.sampled_from(FORMS[kind] if deeper else LEAVES[kind]))
        form = before + draw(text(part, depth - 1)) + after
    return form


@st.composite
def block(draw, depth, in_loop=False):
    lines = []
    for _ in range(draw(st.integers(1, 4 if depth > 1 else 2))):
        heads = ["if {truth}:", "for j in range({whole} % 4):", "for y in list({some}):"]
        if depth and draw(st.integers(0, 2)) == 2:
            head = draw(st.sampled_from(heads))
            inner = draw(block(depth - 1, in_loop or head.startswith("for")))
            lines += [draw(text(head, 2)), *(f"    {line}" for line in inner)]
            if draw(st.booleans()):
                lines += ["else:", *(f"    {line}" for line in draw(block(depth - 1, in_loop)))]
        else:
            lines.append(draw(text(draw(st.sampled_from(SIMPLE)), 3)))
    jumps = ["return", "{agent}.remove()", *(["break", "continue"] if in_loop else [])]
    if depth < 2 and draw(st.integers(0, 3)) == 3:
        lines.append(draw(text(draw(st.sampled_from(jumps)), 1)))
    return lines


def engines_agree(pair, written, lines):
    models = pair(written(MODEL.format("\n".join(" " * 8 + line for line in lines))).Bugs)
    assert models.compiled.engine == "compiled", models.compiled._engines.why_not
    for _ in range(4):
        models.both(lambda model: model.advance(1))
        # An integer beyond 64 bits that an attribute keeps takes the rest of the run to Python.
        models.level = (
            3
            if "beyond 64 bits"
            in ((models.compiled.engine and models.compiled._engines.why_not) or "")
            else 1
        )
        models.compare()


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(lines=block(2))
def test_a_few_random_rules(pair, written, lines):
    engines_agree(pair, written, lines)


@pytest.mark.slow
@pytest.mark.parametrize("depth", [2, 3])
@settings(max_examples=120, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_many_random_rules(pair, written, depth, data):
    engines_agree(pair, written, data.draw(block(depth)))
