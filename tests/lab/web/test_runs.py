"""A page's run, in Chromium, against the same rules in Python."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import packhunt
from packhunt import Event

pytestmark = pytest.mark.slow
EXAMPLES = Path(__file__).parents[3] / "examples"


def in_python(scenario, steps, changes=(), **options):
    model = packhunt.build(scenario, **{"seed": 1} | options)
    for name, value in dict(changes).items():
        model.set({name: value})
    model.advance(steps)
    return {
        name: value if isinstance(value, str) else pytest.approx(value, 1e-7, 1e-9, nan_ok=True)
        for name, value in model.measure().items()
    }


def downloaded(user):
    with user.page.expect_download() as download:
        user.page.click("#download")
    return pd.read_csv(download.value.path())


def test_ring_ends_on_the_same_radii_and_a_changed_rule_changes_it(shared):
    papers = shared("hunt-ring", vary={"wolves": "7:8"})
    for wolves in (7, 8):
        model = packhunt.build("hunt-ring", seed=1, wolves=wolves)
        model.advance(6000)
        ours, theirs = model.measure(), papers.after(6000, wolves=wolves)
        for name in ("radius_min", "radius_mean", "radius_max"):
            assert theirs[name] == pytest.approx(ours[name], abs=1e-6)
    rule = {"load": EXAMPLES / "hunt_rule.py"}
    changed = shared("hunt-ring", **rule)
    assert changed.after(600) == in_python("hunt-ring", 600, **rule)
    assert (
        abs(changed.after(600)["radius_mean"] - papers.after(600, wolves=7)["radius_mean"]) > 0.01
    )
    assert "hunt_rule.py" in changed.page.inner_text("header")


def test_lattice_reaches_its_checked_values_when_alpha_is_moved_by_its_slider(shared):
    user = shared("lattice", steps=8192)
    for alpha, x, y in ((0.7, 0.2281, 0.5650), (0.6, 0.4168, 0.6106)):
        user.after(8192, alpha=alpha)
        late = downloaded(user).query("step >= 4096")
        assert late["grouped_predators"].mean() == pytest.approx(x, abs=0.004)
        assert late["grouped_prey"].mean() == pytest.approx(y, abs=0.004)


@pytest.mark.parametrize(
    ("name", "file", "values", "changes"),
    [
        ("hunt", "hunt_rule", {"noise": 0}, {"safe_distance": 1.3, "max_force": "off"}),
        ("hunt", None, {"noise": 0}, {"tiring": False, "avoid_distance": 1.0}),
        ("pursuit", "pursuit_rule", {}, {"sight": 90, "flight_distance": 30}),
        ("lattice", "lattice_rule", {"size": 20}, {"beta": 0.2, "schedule": "synchronous"}),
        ("learners", "learners_rule", {"predators": 400}, {"mixing": "local"}),
        ("wolf-sheep", "wolf_sheep", {}, {"regrowth": 5}),
        ("flocking", "flocking", {}, {"vision": 9.5}),
        ("schelling", "schelling", {}, {}),
    ],
)
def test_run_is_pythons_with_and_without_changes(shared, name, file, values, changes):
    options = {"load": file and EXAMPLES / f"{file}.py", **values}
    user = shared(name, **options)
    assert user.after(40) == in_python(name, 40, **options)
    assert user.after(40, seed=2) == in_python(name, 40, seed=2, **options)
    assert user.after(40, seed=1, **changes) == in_python(name, 40, changes, **options)


def test_many_generations_of_births_and_deaths_need_no_python(shared):
    options = {"load": EXAMPLES / "wolf_sheep.py", "first_wolves": 0}
    assert shared("wolf-sheep", **options).after(4000) == in_python("wolf-sheep", 4000, **options)


TANK = """
import scipy.special

class Valves(Parameters):
    inflow: float = parameter(1.0, "", low=0, high=10, live=True)
    brim: float = parameter(50.0, "", low=0, high=100, live=True)
    shape: float = parameter(1.0, "", low=1, high=9, live=True)
    start: float = parameter(0.0, "", low=0, high=9)

    @functools.cached_property
    def doubled(self):
        return 2 * self.inflow

    def check(self):
        if self.inflow > self.brim:
            raise packhunt.InputError("it would spill")

class Tank(Model):
    parameter_class = Valves
    metrics = (Metric("level", ""),)

    def setup(self):
        self.level, self.gain = self.parameters.start, 1.0

    def step(self):
        self.level += self.gain * self.parameters.doubled

    def observe(self):
        return (self.level,)

    def adapt(self, before):
        self.level = min(self.level, self.parameters.brim)
        if self.parameters.shape != before.shape:
            self.gain = float(scipy.special.gamma(self.parameters.shape))

    @packhunt.poke
    def drain(self, amount: float):
        self.level -= amount

    @packhunt.poke
    def stir(self):
        print("stirred")
"""


def test_sliders_and_events_go_through_the_hooks_and_the_rest_is_named(shared, own, caplog):
    options = own("import functools\n" + TANK)
    done = [Event(3, {"inflow": 4}), Event(5, do="drain", arguments={"amount": 2.5})]
    left = [Event(6, {"shape": 4}), Event(7, do="stir")]
    user = shared("tank", events=done + left, vary={"start": [0, 5]}, **options)
    assert user.after(10, start=5) == in_python("tank", 10, events=done, start=5, **options)
    assert user("packhunt.set('brim', 20); return packhunt.measure().level") == 20
    for name, value, words in (
        ("brim", 1, "refuses"),
        ("shape", 2, "cannot set"),
        ("start", 1, "one of"),
    ):
        with pytest.raises(Exception, match=words):
            user("packhunt.set(...given)", [name, value])
    assert user("packhunt.advance(1); return packhunt.measure().level") == 28
    limits = user.page.text_content("#limits")
    assert all(
        words in limits for words in ("step 6 (shape = 4)", "step 7 (stir)", "Setting shape")
    )
    assert "step 7 (stir)" in caplog.text


COUNTER = """
class Rates(Parameters):
    rate: float = parameter(1.0, "", low=0, high=5, live=True)
    head_start: float = parameter(2.0, "", low=0, high=5, live=True)

    def check(self):
        if self.rate == 5:
            raise ValueError("too fast")

class Counter(Model):
    parameter_class, metrics = Rates, (Metric("total", ""),)
    def setup(self): self.total, self.lead = 0.0, self.parameters.head_start
    def step(self): self.total += self.parameters.rate
    def observe(self): return (self.total + self.lead,)
"""


@pytest.mark.parametrize(
    ("adapt", "sliders"),
    [("", 2), ("print('again')", 2), ("print('again'); self.total = 0.0", 0)],
)
def test_slider_does_what_python_would_or_the_page_says_so(shared, own, capsys, adapt, sliders):
    options = own(COUNTER + f"    def adapt(self, before): {adapt}" * bool(adapt))
    user = shared("counter", **options)
    assert "again" not in capsys.readouterr().out
    assert user.after(3) == {"total": 5}
    assert user.page.locator("#side input[type=range]").count() == sliders
    assert ("another head_start. No step" in user.page.text_content("#limits")) == bool(sliders)


def test_cached_properties_and_a_parameters_namesake_run_as_in_python(shared, own):
    source = """
    from functools import cached_property

    class Rates(Parameters):
        rate: float = parameter(1.0, "", low=0, high=5)

    class Ant(Mover):
        @cached_property
        def whim(self): return self.random.random()
        def step(self): self.position += self.whim * self.model.stride * self.model.rate

    class Nest(Model):
        parameter_class, agent_classes, metrics = Rates, (Ant,), (Metric("x", ""),)
        @cached_property
        def stride(self): return 1.0 + self.steps_done
        @cached_property
        def first_x(self): return self.world.ant.position[0, 0]
        def setup(self):
            self.rate = self.parameters.rate
            self.add_agents(Ant, 3, position=(0, 0))
        def step(self):
            self.rate *= 0.9
            self.agents.do("step")
        def observe(self):
            return (self.world.ant.position.sum() - (self.first_x if self.steps_done else 0),)
    """
    options = own(source)
    model = packhunt.build("nest", engine="agents", **options)
    for _ in range(5):
        model.advance(1)
        wanted = model.measure()
    assert shared("nest", **options).after(5) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("base", "body", "notice"),
    [
        ("Walker", "friend = property(lambda self: self.model.members(Ant)[0])", ""),
        ("packhunt.agents.Agent", "friend = None", ""),
        ("Walker", "friend, color = None, property(lambda a: f'#{a.unique_id:06x}')", "own color"),
    ],
)
def test_drawing_does_not_keep_a_model_from_being_shared(shared, own, caplog, base, body, notice):
    source = f"""
    class Ant({base}):
        {body}

    class Nest(Model):
        agent_classes = (Ant,)
        if issubclass(Ant, Walker):
            layers = (Line(Ant, "friend", color="#505050"), Agents(Ant))
        def make_space(self): return packhunt.Grid((6, 6))
        def setup(self): self.add_agents(Ant, 30)
        def step(self): pass
    """
    user = shared("nest", **own(source))
    assert user("return packhunt.advance(2)") == 2
    assert ("#505050" in user.colours()) == ("friend = property" in body)
    assert notice in caplog.text and ("Drawing agents" in caplog.text) == bool(notice)
    assert user.page.is_hidden("#side") and user.page.is_hidden("#plots")


def test_laws_of_chance_and_erf_are_right(shared, own):
    laws = {
        "normal(1, 2)": stats.norm(1, 2), "exponential(3)": stats.expon(0, 3),
        "gamma(0.4)": stats.gamma(0.4), "beta(2, 5)": stats.beta(2, 5),
        "vonmises(0, 1)": stats.vonmises(1), "vonmises(0, 9)": stats.vonmises(9),
        "poisson(2.5)": stats.poisson(2.5), "poisson(300)": stats.poisson(300),
        "binomial(500, 0.3)": stats.binom(500, 0.3),
    }  # fmt: skip
    source = f"""
    import math

    class Dice(Model):
        metrics = tuple(Metric(f"m{{n}}", "") for n in range({len(laws) + 3}))

        def setup(self):
            self.draws = np.zeros({len(laws) + 3})

        def step(self):
            x = self.random.uniform(-8, 8)
            self.draws[:3] = x, math.erf(x), math.erfc(x)
            self.draws[3:] = {", ".join(f"self.rng.{law}" for law in laws)}

        def observe(self):
            return self.draws
    """
    user = shared("dice", **own(source))
    user.after(19_000, seed=777)
    x, erf, erfc, *columns = downloaded(user).to_numpy()[1:, 2:].T
    np.testing.assert_allclose(erf, [math.erf(each) for each in x], rtol=1e-12)
    np.testing.assert_allclose(erfc, [math.erfc(each) for each in x], rtol=1e-10)
    for law, draws in zip([stats.uniform(-8, 16), *laws.values()], [x, *columns], strict=True):
        points = law.ppf(np.linspace(0.02, 0.98, 25))
        shares = (draws[:, np.newaxis] <= points).mean(axis=0)
        assert np.abs(shares - law.cdf(points)).max() < 1.95 / np.sqrt(len(draws))  # p = 0.001


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("self.load = 1 / (4 - self.model.steps_done)", "after step 4: a rule met an error"),
        ("self.load = float('inf') * (self.model.steps_done < 4)", "not a number"),
        ("self.spawn()", "outgrown the room"),
        ("while self.model.steps_done == 4: self.load += 1", "may never end"),
    ],
)
def test_error_stops_the_page_with_a_message_and_restart_mends_it(shared, own, rule, words):
    source = f"""
    class Ant(Mover):
        load = Column[float]()
        def step(self):
            {rule}

    class Nest(Model):
        agent_classes = (Ant,)
        def setup(self): self.add_agents(Ant, 1, position=(0, 0))
        def step(self): packhunt.schedules.in_stages(self.members(Ant), "step")
    """
    user = shared("nest", **own(source))
    user.until("!document.getElementById('message').hidden")
    assert words in user.page.inner_text("#message")
    assert user.page.inner_text("#play") == "Again"
    with pytest.raises(Exception, match=words):
        user("packhunt.advance(1)")
    assert user("packhunt.restart(); return packhunt.advance(2)") == 2
    assert user.page.is_hidden("#message")


def test_users_text_stays_text(shared, own):
    source = """
    ODD = '=</script><img src=x onerror="window.hit=1">$title'

    class Odd(Parameters):
        rate: float = parameter(1.0, ODD, unit=ODD, low=0, high=2, live=True)

    class Dot(Mover):
        pass

    class Texts(Model):
        title = question = paper = time_unit = ODD
        parameter_class, agent_classes = Odd, (Dot,)
        metrics = (Metric("mood", ODD, labels=(ODD,)), Metric("size", ODD, unit=ODD))
        layers = (Agents(Dot, label=ODD),)
        lesson = classmethod(lambda cls: ODD)
        def setup(self): self.add_agents(Dot, 1, position=(0, 0))
        def step(self): pass
        def observe(self): return ODD, 1
        def ending(self): return ODD if self.steps_done > 1 else None
    """
    user = shared("texts", **own(source))
    odd = user.after(5)["mood"]
    assert user("return [window.hit, document.images.length, document.title]") == [None, 0, odd]
    for place in ("h1", "#caption", "#legend", "#controls", "#lesson", "#clock", "#plots"):
        assert odd in user.page.text_content(place), place
    assert set(downloaded(user)["mood"]) == {f"'{odd}"}


def test_every_kind_of_layer_is_painted_in_its_colour(shared, own):
    source = """
    import enum

    class Mood(enum.Enum):
        CALM, CROSS = "calm", "cross"

    class Bee(Mover):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.mood, self.friend = Mood.CALM, None

        def step(self):
            self.friend = self.model.members(Bee)[0]
            self.mood = Mood.CROSS if self.unique_id == 2 else Mood.CALM
            if self.unique_id == 3:
                self.color = (0.2, 0.4, 1.0)

    class Queen(Mover):
        pass

    class Hive(Model):
        agent_classes, bounds = (Bee, Queen), ((0, 10), (0, 10))
        layers = (
            Field("comb", colors={0: "#101010", 1: "#202020"}, labels={1: "honey"}),
            Spots("rocks", color="#303030"),
            Circle(Queen, 2, color="#404040"),
            Line(Bee, "friend", color="#505050"),
            Agents(Bee, color_by="mood", colors={Mood.CALM: "#606060", Mood.CROSS: "#707070"}),
            Agents(Queen, shape="square", length=lambda queen: 1.0),
        )

        def setup(self):
            self.world.comb, self.rocks = np.eye(2, dtype=int), np.array([[8.0, 2.0, 0.5]])
            self.add_agents(Bee, 3, position=[(1, 1), (1, 9), (9, 9)])
            self.add_agents(Queen, 1, position=(5, 5))

        def step(self):
            packhunt.schedules.in_stages(self.members(Bee), "step")

        def style(self, agent):
            return {"color": "#808000"} if isinstance(agent, Queen) else None
    """
    page = shared("hive", **own(source))
    page.page.set_viewport_size({"width": 1400, "height": 900})
    page.after(1)
    wanted = {"#101010", "#202020", "#303030", "#606060", "#707070", "#3366ff", "#808000"}
    assert wanted - page.colours() == set()
    assert {"#404040", "#505050"} & page.colours()
    legend = page.page.inner_text("#legend").split("\n")
    assert {"honey", "rocks", "within 2", "friend", "calm", "cross"} <= set(legend)
