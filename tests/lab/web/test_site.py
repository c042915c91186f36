"""The course site in Chromium, used as a student would."""

import numpy as np
import pandas as pd
import pytest

import packhunt
from packhunt.scenarios.catalog import MODELS

pytestmark = pytest.mark.slow
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
SLIDERS = {
    "pursuit": ("wolf_speed", 600), "hunt": ("safe_distance", 600), "lattice": ("alpha", 20),
    "learners": ("big_benefit", 20), "territory": ("homing", 100), "herds": ("capacity", 2000),
}  # fmt: skip
"""For each model a slider, and enough steps for it to show."""


@pytest.fixture(scope="module")
def hunt(tmp_path_factory):
    return packhunt.share("hunt", tmp_path_factory.mktemp("hunt") / "hunt.html", seed=1)


def test_every_page_of_the_site_opens_plays_obeys_a_slider_and_fits_a_phone(visit, cli, folder):
    assert cli("share --out site")[0] == 0
    for number, name in enumerate(MODELS):
        assert (folder / "site" / f"{name}.html").stat().st_size < 1e6
        user = visit(folder / "site" / "index.html", **PHONE)
        user.page.locator(".cards a").nth(number).tap()
        user.page.wait_for_url(f"**/{name}.html")
        user.until("packhunt.step > 3")
        assert len(user.colours()) > 2, name
        assert user("return document.documentElement.scrollWidth") <= 360, name
        assert user.page.locator("#lesson details").count() >= 5
        slider, steps = SLIDERS[name]
        usual = user.after(steps)
        assert user.after(steps) == usual
        user.page.locator("#more summary").tap()
        control = user.page.locator(f"input[type=range][name={slider}]")
        control.tap(position={"x": 12, "y": 20})
        value = float(control.input_value())
        assert float(user.page.locator(f"#set-{slider}").input_value()) == value
        assert user.after(steps) != usual, name
        user.page.close()


def test_buttons_and_keys(visit, hunt):
    user = visit(hunt)
    user.until("packhunt.step > 3")
    user.page.keyboard.press("Space")
    step = user("return packhunt.step")
    user.page.keyboard.press("ArrowRight")
    user.page.click("#step")
    assert user("return packhunt.step") == step + 2
    assert user.page.inner_text("#play") == "Play"
    user.page.click("#restart")
    first = user("return [packhunt.step, packhunt.measure()]")
    user.page.keyboard.press("n")
    assert first[0] == 0 and not user.page.inner_text("#clock").endswith("seed 1")
    user.page.select_option("#set-wolves", "8")
    user.page.fill("#set-safe_distance", "9")
    user.page.keyboard.press("Enter")
    assert "refuses safe_distance = 9" in user.page.inner_text("#message")
    assert user.page.input_value("#set-safe_distance") == "1.1"
    user.page.click("#reset")
    assert user.page.input_value("#set-wolves") == "5" and user.page.is_hidden("#message")
    user.page.locator("#speed").fill("6")
    user.page.click("#play")
    user.until("packhunt.measure().outcome !== 'hunting'")
    user.until("document.getElementById('play').textContent === 'Again'")


def test_address_repeats_the_run_and_a_bad_one_is_explained(visit, hunt):
    user = visit(hunt)
    values = {"wolves": 7, "avoid_distance": 2.4, "safe_distance": 2.0, "seed": 123456}
    user.after(0, **values)
    seen = user.after(300)
    user.until("location.hash.includes('seed=123456')")
    assert visit(hunt, user("return location.hash")).after(300) == seen
    reordered = "#safe_distance=2&avoid_distance=2.4&wolves=7&seed=123456"
    assert visit(hunt, reordered).after(300) == seen
    assert user.after(300, seed=123456 + 8) != seen  # the same stored start, with other chance

    lost = visit(hunt, "#wolves=99&noise=<b>x</b>&__proto__=1&safe_distance=9&seed=-1&fear=0.3")
    lost("")
    said = lost.page.inner_text("#message")
    assert all(words in said for words in ("wolves must", "<b>x</b>", "cannot set", "A seed is"))
    assert (lost.page.input_value("#set-safe_distance"), lost.page.input_value("#set-fear")) == (
        "1.1",
        "0.3",
    )


def test_download_holds_step_0_the_last_step_and_every_metric(visit, hunt):
    user = visit(hunt)
    last = user.after(100)
    with user.page.expect_download() as download:
        user.page.click("#download")
    table = pd.read_csv(download.value.path())
    ours = packhunt.run("hunt", seed=1, steps=100, every=3).metrics
    assert table.columns.tolist() == ours.columns.tolist()
    np.testing.assert_allclose(table[["step", "time"]], ours[["step", "time"]])
    assert table.iloc[0].to_dict() == pytest.approx(ours.iloc[0].to_dict())
    assert table.iloc[-1, 2:].to_dict() == pytest.approx(last)


def test_it_follows_the_light_or_dark_setting(visit, hunt):
    user = visit(hunt, color_scheme="light")
    user.after(10)
    assert "#e2e8d2" in user.colours()
    user.page.emulate_media(color_scheme="dark")
    user("await new Promise(requestAnimationFrame); await new Promise(requestAnimationFrame);")
    assert "#263630" in user.colours()
    assert user("return getComputedStyle(document.body).backgroundColor") == "rgb(17, 21, 26)"


def test_it_runs_in_a_sandboxed_frame(visit, hunt):
    outer = hunt.with_name("outer.html")
    outer.write_text(
        '<iframe sandbox="allow-scripts" src="hunt.html" width=600 height=500></iframe>'
    )
    frame = visit(outer).page.frames[1]
    script = """async () => { await packhunt.ready; packhunt.pause(); packhunt.set("wolves", 3);
        return [packhunt.advance(5), document.documentElement.scrollWidth <= 600]; }"""
    assert frame.evaluate(script) == [5, True]
