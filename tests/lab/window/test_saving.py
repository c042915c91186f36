import pandas as pd
import pytest
from PIL import Image

import packhunt
from packhunt.lab.window import saving


def test_pictures_get_free_names_and_are_announced(window, folder):
    (folder / "hunt.png").write_text("mine")
    user = window("hunt")
    user.click("save")
    user.click("Picture (PNG)")
    user.press("p")
    user.app.saver.finish()
    assert (folder / "hunt.png").read_text() == "mine" and "hunt-3.png" in user.messages
    with Image.open(folder / "hunt-2.png") as picture:
        assert picture.size == user.app.controller.pointer.rect.size


def test_the_csv_holds_every_step_of_a_run_longer_than_the_plots_keep(window, folder):
    user = window("hunt-ring --seed 1")
    user.app.controller.seek(3000)
    user.wait()
    user.click(("wolves", 0), 0.2)
    user.app.controller.seek(5001)
    user.wait()
    user.press("c", "s")
    user.app.saver.finish()
    assert len(user.view.history.steps) < 2100
    table = pd.read_csv(folder / "hunt-ring-metrics.csv")
    pd.testing.assert_frame_equal(table, packhunt.run("hunt-ring.toml").metrics, rtol=1e-12)


def test_a_csv_that_holds_fewer_steps_says_so(window, folder, monkeypatch):
    monkeypatch.setattr(saving, "MOST_ROWS", 1000)
    user = window("hunt-ring --seed 1")
    user.app.controller.seek(2999)
    user.wait()
    user.press("c")
    user.app.saver.finish()
    steps = pd.read_csv(folder / "hunt-ring-metrics-every-3.csv").step
    assert steps.tolist() == [*range(0, 2999, 3), 2999] and "one step in 3" in user.messages


def test_a_run_that_cannot_be_repeated_saves_the_rows_that_were_seen(window, folder):
    model = packhunt.build("hunt-ring", seed=1)
    model.wolves[0].position = (9, 9)  # no event records this
    model.advance(10)
    user = window(model)
    user.press("right", "c")
    user.app.saver.finish()
    table = pd.read_csv(folder / "hunt-ring-metrics.csv")
    assert table.step.tolist() == [10, 11] and table.radius_max.min() > 10


@pytest.mark.parametrize(("key", "name"), [("g", "hunt.gif"), ("m", "hunt.mp4")])
def test_a_film_is_finished_when_the_window_closes_even_after_a_resize(window, folder, key, name):
    ffmpeg = key == "m" and pytest.importorskip("imageio_ffmpeg")
    user = window("hunt", size=(901, 601), playing=True)
    size = user.app.controller.pointer.rect.size
    user.press(key)
    for index in range(6):
        user.clock.now += 0.06
        user.resize((901 - 50 * (index > 2), 601))
    user.app.saver.finish()
    assert [path.name for path in folder.iterdir()] == [name]
    if ffmpeg:
        assert ffmpeg.count_frames_and_secs(name)[0] > 8
    else:
        with Image.open(name) as film:
            assert film.size == size and film.n_frames > 3


def test_side_by_side_saves_a_scenario_for_each_side(window):
    window("hunt-ring --versus wolves=8").press("s")
    left, right = (packhunt.build(f"hunt-ring-{side}.toml") for side in ("left", "right"))
    assert (len(left.wolves), len(right.wolves), left.seed) == (7, 8, right.seed)


def test_a_folder_that_cannot_be_written_gives_a_message_and_the_run_goes_on(window, monkeypatch):
    user = window("hunt", playing=True)
    monkeypatch.setattr("os.access", lambda *_: False)
    for key in "pgcs":
        user.app.notices.dismiss("refusal")
        user.press(key)
        user.app.saver.finish()
        assert "read-only" in user.messages and user.player.playing
