import gc
import weakref
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import packhunt
from packhunt import Event
from packhunt.lab.window.playback import timeline
from packhunt.lab.window.playback.player import Player
from packhunt.scenarios.scenario import Scenario

pytestmark = pytest.mark.usefixtures("clock")


def player_of(*events, **options):
    return Player([packhunt.build("hunt", seed=2, events=events, **options)], "", 10**6)


def go(player, step):
    player.seek(step)
    while player.target is not None:
        player.tick(0, 1)
    return player.views[0].model


def test_a_frame_stops_stepping_when_its_time_is_up_and_the_next_goes_on(clock):
    class Slow(packhunt.agents.Prey):
        def move(self):
            clock.now += 1 / 64

    player = player_of(agents=[Slow], engine="agents")
    player.seek(20)
    player.tick(0, 8 / 64)
    assert 8 <= player.now <= 12 and player.target == 20  # a stretch is half of the time at most
    assert go(player, 20).steps_done == 20


def test_dragging_the_timeline_goes_back_and_playing_repeats_the_changes(window, assert_same_state):
    user = window("hunt-ring --steps 1000 --seed 1")
    user.click("timeline", 0.5)
    assert user.model.steps_done == pytest.approx(500, abs=3)
    user.click(("wolves", 0), 0.1)
    user.click("timeline", 1)
    end = Scenario.of(user.model).build()
    end.advance(1000)
    user.drag(user.place("timeline", 1), user.place("timeline", 0.6), user.place("timeline", 0.2))
    assert len(user.model.wolves) == 7 and user.view.history.steps[-1] == user.model.steps_done
    user.press("end")
    assert_same_state(user.model, end)


def test_of_two_runs_the_quicker_waits_while_the_slower_catches_up(monkeypatch):
    quick, slow = (packhunt.build("hunt", seed=2, engine="agents") for _ in range(2))
    player = Player([quick, slow], "wolves", 10**6)
    advance = player.views[1].advance

    def one_step_in_a_frame(steps, seconds):
        return advance(1, seconds)

    monkeypatch.setattr(player.views[1], "advance", one_step_in_a_frame)
    player.seek(20)
    player.tick(0, 0.1)
    assert (quick.steps_done, slow.steps_done) == (20, 1)
    player.seek(40)
    for step in range(2, 21):
        player.tick(0, 0.1)
        assert (quick.steps_done, slow.steps_done) == (20, step)
    go(player, 40)
    assert quick.steps_done == slow.steps_done == 40


def test_a_change_drops_the_users_later_events_and_keeps_the_scenarios():
    player = player_of(Event(80, {"wolves": 6}))
    go(player, 50)
    player.set("fear", 0.5)
    go(player, 100)
    go(player, 20)
    player.set("noise", 0.0)
    assert go(player, 100).applied == [Event(20, {"noise": 0.0}), Event(80, {"wolves": 6})]


def test_an_event_that_a_change_has_made_impossible_is_left_out(caplog):
    move = Event(30, do="move", arguments={"agent": 6, "x": 1.0, "y": 1.0})
    player = player_of(move, Event(30, {"fear": 0.5}))
    player.set("wolves", 2)
    for step in (30, 5, 60):
        go(player, step)
    assert player.views[0].model.applied == [Event(0, {"wolves": 2}), Event(30, {"fear": 0.5})]
    assert "left out" in caplog.text


@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 7, 8, 40, 41, 90]), st.integers(0, 6)), max_size=8)
)
def test_any_order_of_jumps_and_changes_equals_the_plain_run_of_what_remains(moves):
    own = [Event(8, {"wolves": 3}), Event(41, {"fear": 0.4})]
    player, mine = player_of(*own), []
    for step, wolves in moves:
        model = go(player, step)
        if wolves and wolves != model.parameters.wolves:
            player.set("wolves", wolves)
            mine = [
                *(event for event in mine if event.step <= step),
                Event(step, {"wolves": wolves}),
            ]
    model, plain = go(player, 100), packhunt.build("hunt", seed=2, events=own + mine)
    plain.advance(100)
    assert model.applied == plain.applied and model.measure() == plain.measure()


@pytest.mark.parametrize(("budget", "most"), [(10**9, timeline.MOST_REWIND_POINTS), (10**6, 10)])
@pytest.mark.slow_for(budget=[10**9])
def test_the_timelines_memory_is_bounded_and_spread_over_the_run(monkeypatch, budget, most):
    monkeypatch.setattr(timeline, "MOST_BYTES", budget)
    (line,) = player_of(tiring=False).timelines
    for _ in range(300):
        line.advance(200)
    steps = [moment.snapshot.steps for moment in line.rewind_points] + [60_000]
    assert steps[0] == 0 and 2 < len(line.rewind_points) <= most
    assert max(b - a for a, b in pairwise(steps)) <= 3 * 60_000 / len(line.rewind_points)


@pytest.mark.usefixtures("quick_garbage_collection")
def test_a_restart_lets_go_of_the_old_model(window):
    user = window("hunt --engine agents", playing=True)
    user.wait(2)
    user.press("r")  # the first may have been set aside with the libraries
    old = weakref.ref(user.model)
    user.press("r", "r")
    gc.collect()
    assert old() is None
