"""The wearer's modes and the wearer's own settings, on the page."""

import threading
import time
from types import SimpleNamespace

import pytest
from loop_support import line_with, started, until
from postures import SITS
from runtime.test_mode_requests import wearing
from tuning.page_support import previewed

from gaitctl.base.errors import InputError
from gaitctl.config.board import load_board
from gaitctl.runtime.control import ControlServer
from gaitctl.runtime.reloader import Reloader
from gaitctl.tuning import views
from gaitctl.tuning.link import Link
from gaitctl.tuning.server import create_app
from gaitctl.tuning.workbench import Workbench


@pytest.fixture
def seated(tmp_path_factory):
    """A controller whose wearer has sat down. Its clock is virtual, so no late tick can end a mode."""
    session = wearing([*SITS, (300, 90, 0, 30)], 300)
    leg = SimpleNamespace(session=session, socket=tmp_path_factory.mktemp("t") / "c.sock", ready=False)

    def serve():
        with session, ControlServer(session, leg.socket, Reloader(None)) as server:
            for rows in session.batches():
                server.serve(rows)
                leg.ready = rows["time_us"][-1] > 8e6
                time.sleep(0.05 * leg.ready)

    (thread := threading.Thread(target=serve)).start()
    until(lambda: leg.ready)
    yield leg
    session.quit()
    thread.join()


def test_every_board_gets_the_wearer_and_only_a_knee_gets_its_tables():
    knee, ankle = ({g["table"]: g for g in views.groups(load_board(name))} for name in ("sim", "ankle-only"))
    assert [control["name"] for control in ankle["wearer"]["controls"]] == ["name", "mass_kg", "height_m"]
    assert {"stance", "sitting", "standing"} <= knee.keys() - ankle.keys()
    everywhere = {name for name, group in knee.items() if not group["by_terrain"]}
    assert everywhere == {"wearer", "sitting", "standing", "shoe"}


def test_a_mode_needs_the_token_and_a_known_name(seated):
    link = Link(seated.socket)
    client = create_app(link, Workbench(link), None, "secret", "127.0.0.1").test_client()
    assert client.post("/api/mode", json={"mode": "free"}).status_code == 403
    for bad in ({}, {"mode": 2}, {"mode": "loose"}):
        assert client.post("/api/mode?token=secret", json=bad).status_code == 400
    with pytest.raises(InputError):
        link.ask("mode", mode="loose")
    assert not seated.session.messages


def test_in_a_browser_choose_a_mode_and_describe_the_wearer(seated, phone):
    page, expect = phone
    errors, modes = [], seated.session.modes
    page.on("pageerror", lambda error: errors.append(error))
    with started("tune", "--port", 0, "--control", seated.socket) as tune:
        page.goto(line_with(tune, "Open ").split()[1])
        previewed(page)
        page.click("#tabs [name=leg]")
        page.once("dialog", lambda dialog: dialog.dismiss())
        page.click("#modes [name=free]")
        page.click("#modes [name=locked]")
        expect(page.locator("#chosen")).to_contain_text("Locked mode")
        assert modes.in_force == "locked" and not any("free" in text for text in seated.session.messages)
        page.click("#modes [name=normal]")
        expect(page.locator("#chosen")).to_be_hidden()
        page.once("dialog", lambda dialog: dialog.accept())
        page.click("#modes [name=free]")
        expect(page.locator("#damper")).to_have_text("0.00 free")
        expect(page.locator("#modes [aria-pressed=true]")).to_have_text("Free")
        page.click("#hold")
        page.click("#modes [name=locked]")
        expect(page.locator("#outcome")).to_contain_text("The locked mode is refused: the knee is held")

        page.click("#tabs [name=fit]")
        page.click("#groups [name=stance]")
        page.select_option("#scope", "stair_descent")  # The wearer is the same on every terrain.
        page.click("#groups [name=wearer]")
        mass, name = (page.locator(f'[id="wearer.{key}"]') for key in ("mass_kg", "name"))
        expect(mass).to_have_attribute("placeholder", "not set")
        expect(page.locator("#modelled")).to_contain_text("for 72 kg")
        name.fill('Leg #2, "spare"')
        page.get_by_label("Raise mass kg").click()
        page.click("#apply")
        wearer = until(lambda: (given := seated.session.newest.settings.profile.wearer).name and given)
        assert (wearer.name, wearer.mass_kg, wearer.height_m) == ('Leg #2, "spare"', 73, None)
        expect(name).to_have_value('Leg #2, "spare"')
    assert not errors
