"""A controller for the page to tune, and ways to ask the page."""

import os
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from loop_support import line_with, started, until

from gaitctl.config.profile import profile_from
from gaitctl.runtime.control_socket import is_listening
from gaitctl.tuning import views
from gaitctl.tuning.link import Link
from gaitctl.tuning.server import create_app
from gaitctl.tuning.workbench import Workbench

MARKUP = "<img src=x onerror=alert(1)>"
PROFILE = f"# Second fitting\nformat = 1\n\n[phase.stand]\ndamper = 0.60  # {MARKUP}\n"
STANDING = """format = 1
[knee]
[ankle]
[simulation]
sensors = ["fsr_heel", "fsr_toe", "shank_gyro_z_dps", "knee_angle_deg"]
stand_s = 900
"""


@contextmanager
def controller(folder, *options):
    """A wearer who stands, so that the damper is the profile's `stand`."""
    arguments = [
        "--board",
        folder / "board.toml",
        "--profile",
        folder / "<i>p.toml",
        "--log",
        folder / "a.mcap",
    ]
    with started("run", *arguments, "--quiet", *options) as process:
        path = folder / f"gaitctl-{os.getuid()}" / f"controller-{process.pid}.sock"
        until(lambda: is_listening(path) or process.poll() is not None)
        yield SimpleNamespace(process=process, socket=path, folder=folder, file=folder / "<i>p.toml")


def client_of(leg, falls=None):
    link = Link(leg.socket)
    client = create_app(link, Workbench(link), None, "secret", "127.0.0.1", falls).test_client()
    client.environ_base["HTTP_X_TOKEN"] = "secret"
    return client


def damper_reaches(leg, value):
    link = Link(leg.socket)
    until(
        lambda: views.live(link.ask("status", after=-1), {}, 200)["damper"] == pytest.approx(value, abs=1e-3)
    )


def apply(client, damper):
    return client.post("/api/apply", json={"edits": {"phase.stand.damper": damper}})


def in_force(leg):
    return profile_from(Link(leg.socket).ask("describe")["profile"])


@contextmanager
def opened(page, *options):
    """`gaitctl tune` with its page loaded and previewed. Any error in the page's script fails the test."""
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    with started("tune", "--port", 0, *options) as tune:
        page.goto(line_with(tune, "Open ").split()[1])
        previewed(page)
        yield tune
    assert not errors


def previewed(page):
    page.wait_for_selector("#model[aria-busy=false]", state="attached")
