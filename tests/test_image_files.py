"""The parts of the card image that need no guest."""

import re
import runpy
import subprocess

import pytest
from hardware.scenes import board

from gaitctl.base.errors import InputError
from gaitctl.config import history
from gaitctl.config.board import SHIPPED
from gaitctl.hardware.actuators import PWM_PINS_VARIABLE, safe_outputs
from tools.image.__main__ import build
from tools.image.packages import FILES

files = runpy.run_path(str(FILES / "root/usr/lib/gaitctl/network.py"))["files"]
KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIFKy laptop"
WIFI = '[wifi]\nname = "IEEE"\npassword = "password"\ncountry = "gb"\n'


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "network.toml").write_text(text, encoding)
    return files(tmp_path / "network.toml")


def test_the_shipped_network_file_opens_nothing():
    assert files(FILES / "network.toml") == {}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_key_and_the_network_are_taken_as_any_editor_saves_them(tmp_path, encoding):
    made = read(tmp_path, f'ssh_keys = [" {KEY} "]\n{WIFI}'.replace("\n", "\r\n"), encoding)
    assert made["authorized_keys"] == f"{KEY}\n"
    # IEEE 802.11i, annex H.4, gives this key for that name and password.
    key = "f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e"
    assert {"country=GB", "ssid=49454545", f"psk={key}"} <= set(made["wpa_supplicant.conf"].split())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            'ssh_keys = ["-----BEGIN OPENSSH PRIVATE KEY-----"]',
            "ssh_keys: holds something that is no public key",
        ),
        (f'ssh_key = ["{KEY}"]', "ssh_keys"),
        (WIFI.replace('"password"', '"short"'), "wifi.password: has 5 bytes"),
        (WIFI.replace("gb", "England"), "wifi.country: is no code"),
        (WIFI.replace('name = "IEEE"', ""), "wifi.name"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_profile_that_the_cards_replaces_joins_the_history(tmp_path):
    card, settings = tmp_path / "card", tmp_path / "settings"
    functions = "".join(re.findall(r"^\w+\(\) \{\n.*?^\}\n", (FILES / "init").read_text(), re.M | re.S))
    script = (
        f"sync() {{ :; }}; GAITCTL=$(id -g)\n{functions.replace('/card', str(card))}take_edits {settings}"
    )
    card.mkdir()
    edits = [b"edit %d" % number for number in range(11)]
    for edit in edits:
        (card / "profile.toml").write_bytes(edit)
        for _ in range(2):
            subprocess.run(["sh", "-c", script], check=True)
    history.save(profile := settings / "profile.toml", b"tuned")
    (card / "profile.toml").write_bytes(b"last")
    subprocess.run(["sh", "-c", script], check=True)
    assert [one.content for one in history.versions(profile)] == [*edits, b"tuned"]
    assert profile.read_bytes() == b"last"


def test_no_image_is_made_for_wiring_that_it_lacks(tmp_path):
    (file := tmp_path / "leg.toml").write_text(
        (SHIPPED / "knee-only.toml").read_text().replace("pin = 13", "pin = 19")
    )
    with pytest.raises(InputError, match="needs PWM on GPIO 19"):
        build(str(file))


def test_the_service_refuses_a_pin_that_its_pwm_does_not_reach(tmp_path, monkeypatch):
    monkeypatch.setenv(PWM_PINS_VARIABLE, "12,13")
    wired = board(knee={"coil": {"pin": 19}})
    with pytest.raises(InputError, match="GPIO 19: is not set up for PWM"), safe_outputs(wired, tmp_path):
        pass
