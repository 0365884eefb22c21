"""The page in Chromium, at a phone's size and by touch."""

import re
import tomllib

import pytest
from tuning.page_support import (
    MARKUP,
    PROFILE,
    STANDING,
    controller,
    damper_reaches,
    in_force,
    opened,
    previewed,
)

from gaitctl.config import history

# The wearer stands, at 0 steps a minute, so the damper is the first point's value.
CURVED = f"""format = 1

[wearer]
name = "{MARKUP}"
mass_kg = 72
height_m = 1.84

[phase.stand]
damper = {{ cadence_spm = [[90, 0.6], [120, 0.9]] }}
"""
DAMPER = '#controls [data-key="phase.stand.damper"]'


@pytest.fixture
def curved(folder):
    (folder / "<i>p.toml").write_text(CURVED)
    with controller(folder) as running:
        yield running


def middle(point):
    point.evaluate("point => point.scrollIntoView({ block: 'center' })")
    box = point.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def swipe(page, x, y, up_px, once_touched=None):
    """A real touch, which the browser may turn into a scroll."""
    browser = page.context.new_cdp_session(page)

    def touch(kind, *ys):
        browser.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": at} for at in ys]}
        )

    touch("touchStart", y)
    if once_touched:
        once_touched()
    for share in (0.5, 0.75, 1):
        touch("touchMove", y - share * up_px)
    touch("touchEnd")


def points(leg):
    return in_force(leg).phase["stand"].damper.points


def test_drag_apply_save_and_restore(curved, phone):
    page, expect = phone
    with opened(page):
        expect(page.locator("#wearer")).to_have_text(MARKUP)
        expect(page.locator("#modelled")).to_contain_text("72 kg and 1.84 m")
        page.tap('#groups [name="phase.stand"]')
        first, second = page.locator(f"{DAMPER} .point").all()
        first.tap()
        x, y = middle(first)
        px_for_03, scrolled = y - second.bounding_box()["y"] - 22, page.evaluate("scrollY")
        swipe(page, x, y, px_for_03 / 2)
        expect(page.locator("#changes li")).to_have_text(
            [re.compile("0.6 at 90 steps/min → 0.75 at 90 steps/min")]
        )
        assert page.evaluate("scrollY") == scrolled
        damper_reaches(curved, 0.6)

        page.tap("#apply")
        damper_reaches(curved, 0.75)
        assert curved.file.read_text() == CURVED
        page.tap("#save")
        page.fill("#note", MARKUP)
        page.tap("#yes")
        expect(page.locator("#message")).to_have_text("In force, and saved.")
        assert curved.file.read_text() == CURVED.replace("0.6]", "0.75]")

        page.tap("#tabs [name=history]")
        expect(page.locator(".version summary").first).to_contain_text(MARKUP)
        page.get_by_text("Version 1", exact=True).tap()
        expect(page.locator(".version[open] li")).to_contain_text(
            "0.75 at 90 steps/min → 0.6 at 90 steps/min"
        )
        page.get_by_role("button", name="Put version 1 back").tap()
        page.tap("#yes")
        expect(page.locator(".version")).to_have_count(3)
        damper_reaches(curved, 0.6)
        assert curved.file.read_text() == CURVED and not page.locator("img").count()
        saved = tomllib.loads(history.versions(curved.file)[1].content.decode())
        assert saved["phase"]["stand"] == {"damper": {"cadence_spm": [[90, 0.75], [120, 0.9]]}}


def test_a_scroll_moves_no_point_and_there_are_other_ways_to_move_one(curved, phone):
    page, expect = phone
    with opened(page):
        page.tap('#groups [name="phase.stand"]')
        first, second = page.locator(f"{DAMPER} .point").all()
        page.evaluate(
            "() => { window.later = setTimeout; window.setTimeout = () => 0; }"
        )  # A busy machine is no press.
        x, y = middle(first)
        scrolled = page.evaluate("scrollY")
        swipe(page, x, y, 80)
        page.wait_for_function("before => scrollY > before", arg=scrolled)
        page.evaluate("() => { window.setTimeout = window.later; }")
        expect(page.locator("#message")).to_have_text("In force, and saved.")

        page.reload()
        page.tap('#groups [name="phase.stand"]')
        swipe(page, *middle(first), -60, lambda: expect(first).to_have_attribute("aria-pressed", "true"))
        expect(first).to_have_attribute("aria-label", re.compile(": 0.5 at 90"))  # the least that holds
        x, y = middle(second)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(0, y, steps=3)
        page.mouse.up()
        expect(second).to_have_attribute(
            "aria-label", re.compile(": 0.9 at 91")
        )  # It cannot pass its neighbour.
        for key in ["ArrowRight"] * 9 + ["ArrowDown"] * 2:
            second.press(key)
        page.get_by_label("Add a point to damper").tap()
        page.get_by_label("Raise damper").tap()
        page.tap("#apply")
        expect(page.locator("#save")).to_be_enabled()
        assert points(curved) == ((90, 0.5), (95, 0.7), (100, 0.88))
        first.tap()
        page.get_by_label("Remove the point from damper").tap()
        page.get_by_label("Raise damper").tap()
        page.tap("#apply")
        damper_reaches(curved, 0.72)
        assert points(curved) == ((95, 0.72), (100, 0.9))


def test_a_tap_on_any_control_changes_its_own_key_alone(leg, phone):
    page, _ = phone
    with opened(page):
        # Each tap is made in the page, and what it would send goes straight to the preview.
        results = page.evaluate("""async () => {
          const results = [];
          for (const tab of $("groups").children) {
            tab.click();
            for (const control of $("controls").children) {
              const steppers = control.querySelectorAll("[aria-label^=Raise], [aria-label^=Lower]");
              for (const stepper of [...steppers].reverse()) {
                if (results.at(-1)?.[1].includes(control.dataset.key)) continue;  // One way has moved it.
                stepper.click();
                const made = moves;
                if (made.length) undo();
                const { changes } = await api("preview", { edits: {}, moves: made, trial: { speed_kmh: 7 } });
                results.push([control.dataset.key, changes.map(({ key }) => key)]);
              }
            }
          }
          return results;
        }""")
    assert len(results) > 85 and all(keys in ([key], []) for key, keys in results)
    assert {key for key, keys in results if keys} == {key for key, _ in results}


def test_a_common_setting_shows_its_keys_and_a_risk_needs_a_second_tap(leg, phone):
    page, expect = phone
    before = in_force(leg)
    with opened(page):
        titles = [
            "Heel rise",
            "Extension stop",
            "Stance support",
            "Yield on stairs",
            "Sitting",
            "How readily it releases",
        ]
        assert page.locator("#common h3").all_inner_texts()[:6] == titles
        for way in ("firmer", "softer"):  # The first is stopped by a point at 0.
            page.get_by_label(f"Extension stop: {way}").tap()
        expect(page.locator("#message")).to_have_text("In force, and saved.")
        for _ in range(20):
            page.get_by_label("Extension stop: softer").tap()
        expect(page.locator("#changes li")).to_have_count(2)
        page.tap("[data-name=extension_stop] summary")
        expect(page.locator("[data-name=extension_stop] .curve")).to_have_count(2)
        x, y = middle(page.locator("#apply"))
        page.tap("#apply")
        expect(page.locator("#reasons")).to_contain_text("buckles on level ground")
        page.touchscreen.tap(x, y)  # A second tap in the same place cancels.
        expect(page.locator("#apply")).to_be_enabled()
        assert in_force(leg) == before
        page.tap("#apply")
        page.tap("#yes")
        expect(page.locator("#save")).to_be_enabled()
        assert in_force(leg).phase["mid_swing"].extension_damper.least == 0.4


def test_a_double_tap_on_a_question_accepts_no_risk(leg, phone):
    page, expect = phone
    history.save(leg.file, f'{PROFILE}[wearer]\nname = "{MARKUP}"\n'.encode())
    buckling = "".join(f"[phase.{name}_swing]\nextension_damper = 0.45\n" for name in ("mid", "terminal"))
    before = in_force(leg)
    with opened(page):
        leg.file.write_text(PROFILE + buckling)
        page.tap("#tabs [name=history]")
        expect(page.locator(".version summary")).to_contain_text([MARKUP, "unnamed wearer"])
        page.tap("#load")
        place = middle(page.locator("#yes"))
        page.touchscreen.tap(*place)
        expect(page.locator("#reasons")).to_contain_text("buckles")
        page.touchscreen.tap(*place)
        expect(page.locator("#load")).to_be_enabled()
        assert in_force(leg) == before


def test_an_ankles_page_shows_the_wearers_strides_and_says_nothing_of_a_knee(folder, phone):
    page, expect = phone
    board = STANDING.replace("[knee]\n", "").replace(', "knee_angle_deg"', "").replace("900", "0.5")
    (folder / "board.toml").write_text(
        board.replace("[ankle]", '[ankle]\nsafe_state = "brake"') + "speeds_kmh = [4.5]\nwalk_s = 600\n"
    )
    with controller(folder) as leg, opened(page):
        expect(page.locator("#stride .trace.wearer").first).to_be_visible()
        expect(page.locator("#figures tr", has_text="Push-off starts")).to_contain_text(
            re.compile(r"\d+%\d+%")
        )
        expect(page.locator("#figures")).to_contain_text("Foot slap")
        expect(page.locator("#health")).to_contain_text("Battery")
        page.get_by_label("Push-off: stronger").tap()
        page.tap("#apply")
        expect(page.locator("#save")).to_be_enabled()
        assert in_force(leg).push_off.strength_deg == 9
        previewed(page)
        page.get_by_role("button", name="Brake the ankle").tap()
        seen = []
        for group in page.locator("#groups button").all():
            group.tap()
            seen.append(page.locator("body").inner_html())
        page.tap("#tabs [name=leg]")
        page.tap("#show")
        expect(page.locator("#events")).to_contain_text("holds the ankle")
        expect(page.locator("#log .trace").first).to_be_attached()
        assert not re.findall(
            ".{30}(?:knee|damper).{30}", "".join([*seen, page.locator("body").inner_html()]), re.I
        )
