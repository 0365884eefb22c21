import json
import os
import signal
import socket
import urllib.request
from urllib.parse import urlsplit

import numpy as np
import pytest
from loop_support import SIM, line_with, play, session, started, until
from support import gaitctl
from tuning.page_support import MARKUP, PROFILE, apply, client_of, controller, damper_reaches, previewed

from gaitctl.config.profile import profile_from
from gaitctl.recording import open_recording
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.log_replay import LogReplay
from gaitctl.tuning import views
from gaitctl.tuning.access import is_own_host
from gaitctl.tuning.link import Link


def test_every_route_needs_the_token_and_its_own_origin_and_host(leg):
    client = client_of(leg)
    paths = [rule.rule for rule in client.application.url_map.iter_rules() if "<" not in rule.rule]
    body = {"held": True, "edits": {"phase.stand.damper": "0.9"}}
    for path in [*paths, "/page/page.js", "/api/undo", "/api/save", "/api/load", "/nothing"]:
        for headers in (
            {"X-Token": ""},
            {"X-Token": "secreté"},
            {"Origin": "http://other.example"},
            {"Origin": "null"},
            {"Origin": "http://localhost:1"},
            {"Host": "other.example"},
        ):
            stranger, headers = client.application.test_client(), {"X-Token": "secret"} | headers
            assert stranger.get(path, headers=headers).status_code == 403
            assert stranger.post(path, headers=headers, json=body).status_code == 403
    assert client.get("/", headers={"Origin": "http://localhost"}).status_code == 200
    assert not client.get("/api/live").json["held"] and client.get("/api/profile").json["text"] == PROFILE
    assert client.get("/api/log?name=../board.toml").status_code == 404
    for bad in ({}, [], {"edits": {"a.b": 1}, "trial": {}}, {"edits": {}, "trial": {"mass_kg": "x"}}):
        assert client.post("/api/preview", json=bad).status_code == 400
    assert "under the wearer's weight" in apply(client, "0.2").json["error"]
    damper_reaches(leg, 0.6)


def test_which_host_names_are_its_own():
    own = f"{socket.gethostname()}.local:80"
    assert all(is_own_host(name, "127.0.0.1") for name in ("localhost:9", "127.0.0.1", "[::1]:8"))
    assert not any(
        is_own_host(name, "127.0.0.1") for name in ("192.0.2.1", own, "localhost.example", "", "[")
    )
    assert is_own_host("192.0.2.1:8", "0.0.0.0") and is_own_host(own, "0.0.0.0")
    assert not is_own_host("other.example", "0.0.0.0")


def test_the_page_follows_changes_made_elsewhere_and_overwrites_none(leg):
    apply(client_of(leg), "0.7")
    client = client_of(leg)  # A second start of tune finds the unsaved change.
    assert client.get("/api/profile").json["text"] == PROFILE.replace("0.60", "0.7")

    leg.file.write_bytes(
        (theirs := PROFILE.replace("0.60", "0.90") + "# theirs\n").replace("\n", "\r\n").encode()
    )
    leg.file.chmod(0o600)
    assert "changed by someone else" in client.post("/api/save").json["error"]
    leg.process.send_signal(signal.SIGHUP)
    damper_reaches(leg, 0.9)
    client.get("/api/live")
    assert client.get("/api/profile").json["text"] == theirs
    apply(client, "0.55")
    assert client.post("/api/save").json["saved"]
    assert leg.file.read_bytes() == theirs.replace("0.90", "0.55").replace("\n", "\r\n").encode()
    assert leg.file.stat().st_mode & 0o777 == 0o600

    leg.file.write_text("format = 1\nphase.stand.damper = 7\n")
    assert "p.toml: phase.stand.damper" in client.post("/api/load").json["error"]
    leg.file.write_text(PROFILE)
    assert client.post("/api/load").json["saved"]
    damper_reaches(leg, 0.6)

    apply(client, "0.75")
    leg.process.kill()
    leg.process.wait()
    assert client.post("/api/hold", json={"held": True}).status_code == 503
    with controller(leg.folder):
        assert client.get("/api/live?after=99999999").json["now"]["phase"] == "stand"
        assert client.get("/api/profile").json["text"] == PROFILE


def test_a_saved_profile_becomes_the_last_good_one(folder):
    with controller(folder, "--last-good", folder / "good") as leg:
        apply(client := client_of(leg), "0.7")
        assert client.post("/api/save").json["saved"]
        copy = folder / "good/profile.toml"
        until(lambda: copy.exists() and copy.read_text() == PROFILE.replace("0.60", "0.7"))


def test_bad_or_silent_callers_cost_the_controller_nothing(leg):
    callers = [socket.socket(socket.AF_UNIX) for _ in range(8)]
    requests = [
        b"",
        b"{",
        b"\xff\n",
        b"[" * 50_000 + b"\n",
        b'{"do": "apply", "profile": {"format": 1, "phase": 3}}\n',
    ]
    for caller, request in zip(callers, requests + [b'{"do": "status", "after": -1}\n'] * 3, strict=True):
        caller.connect(str(leg.socket))
        caller.sendall(request)
    callers.pop().close()
    for caller in callers[2:5]:
        assert json.loads(caller.makefile().readline())["error"]
    damper_reaches(leg, 0.6)
    leg.process.terminate()
    assert leg.process.wait() == 0 and " 0 dropped" in leg.process.stdout.read()
    for caller in callers:
        caller.close()


def test_a_thinned_log_keeps_its_spikes_and_names_its_faults(tmp_path):
    rows = play(session(tmp_path / "a.mcap", 40, faults=(("disk-full", 9),)))
    whole, part = (views.logged(tmp_path / "a.mcap", *span) for span in ((0, 99), (5, 6)))
    assert len(whole["columns"]["damper"]) <= 1200
    gyro = open_recording(tmp_path / "a.mcap").read()["shank_gyro_z_dps"]
    assert max(whole["columns"]["shank_gyro_z_dps"]) == pytest.approx(gyro.max(), abs=1e-3)
    assert part["columns"]["damper"] == pytest.approx(rows["output"]["damper"][1000:1201] / 4096, abs=1e-3)
    assert [text for _, text in whole["events"] if "ault" in text[:8]] == ["Fault: disk-full", "No fault"]


def test_release_readiness_is_listed_and_set_like_its_neighbours(leg):
    assert "| `swing.release_readiness` | share | 0 to 1 | 0.5 |" in gaitctl("profile", "keys").stdout
    (swing,) = (group["controls"] for group in views.groups(SIM) if group["table"] == "swing")
    assert [(c["low"], c["high"]) for c in swing if c["name"] == "release_readiness"] == [(0, 1)]
    client = client_of(leg)
    assert client.get("/api/profile").json["values"]["swing.release_readiness"]["text"] == "0.5"
    refused = client.post("/api/apply", json={"edits": {"swing.release_readiness": "1.2"}})
    assert "release_readiness" in refused.json["error"]
    edits = {"swing.release_readiness": "0.8", "terrain.ramp_descent.swing.release_readiness": "0.1"}
    assert client.post("/api/apply", json={"edits": edits}).status_code == 200
    in_force = profile_from(Link(leg.socket).ask("describe")["profile"])
    assert in_force.swing.release_readiness == 0.8
    assert in_force.terrain["ramp_descent"].swing.release_readiness == 0.1


def test_on_sim_it_runs_a_controller_that_ends_with_it(folder):
    with started("tune", "--board", "sim", "--port", 0, env=os.environ | {"TMPDIR": str(folder)}) as tune:
        url = line_with(tune, "Open ").split()[1]
        assert urlsplit(url).hostname == "127.0.0.1"
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        live = json.load(opener.open(url.replace("/?", "/api/live?")))
        assert "fsr_heel" in live["now"]["columns"] and live["process"] != tune.pid
        (path,) = folder.glob("gaitctl-*/controller.sock")
        tune.kill()
    until(lambda: not path.exists())


def test_what_it_cannot_attach_to(folder):
    for options, message in (([], "tune --board sim"), (["--board", "pi-zero"], "its own board")):
        result = gaitctl("tune", "--port", 0, *options, timeout=60)
        assert result.returncode == 2 and message in result.stderr


def test_in_a_browser_edit_apply_undo_hold_and_save(leg, phone):
    page, expect = phone
    errors, hosts = [], set()
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    with started("tune", "--port", 0) as tune:
        page.goto(line_with(tune, "Open ").split()[1])
        expect(page.locator("#damper")).to_have_text("0.60 held")
        page.get_by_role("button", name="stand", exact=True).click()
        damper = page.locator('[id="phase.stand.damper"]')
        expect(damper).to_have_value("0.60")
        expect(page.locator("#controls")).to_contain_text(MARKUP)
        expect(page.locator("#file")).to_have_text("<i>p.toml")
        assert not page.locator("main img, main i").count()

        damper.fill("0.3")
        expect(page.locator("#message")).to_contain_text("under the wearer's weight")
        damper.fill("0,700")
        page.click("#apply")
        damper_reaches(leg, 0.7)
        expect(damper).to_have_value("0.700")
        page.get_by_label("Raise damper").click()
        page.click("#apply")
        damper_reaches(leg, 0.72)
        page.click("#undo")
        expect(page.locator("#reasons")).to_contain_text("0.72 → 0.7")
        page.click("#yes")
        damper_reaches(leg, 0.7)
        assert leg.file.read_text() == PROFILE
        page.click("#save")
        page.click("#yes")
        expect(page.locator("#message")).to_have_text("In force, and saved.")
        assert leg.file.read_text() == PROFILE.replace("0.60", "0.700")

        page.get_by_role("button", name="initial swing").click()
        for point in page.get_by_label("flexion damper, point").all():
            point.click()
            page.locator('[id="phase.initial_swing.flexion_damper"]').fill("1")
        expect(page.locator("#figures td").nth(3)).not_to_be_empty()
        previewed(page)
        in_force, stiff = (float(text[:-1]) for text in page.locator("#figures td").all_inner_texts()[2:4])
        assert stiff < in_force - 10
        expect(page.locator("#stride .trace")).to_have_count(5)  # A phone shows the knee and the damper.

        page.click("#hold")
        damper_reaches(leg, 0.8)
        page.click("#tabs [name=leg]")
        page.click("#show")
        expect(page.locator("#events")).to_contain_text("The new profile is in force.")
        expect(page.locator("#log .trace")).to_have_count(7)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        tune.kill()
        expect(page.locator("#fault")).to_contain_text("No contact")
    assert not errors and hosts == {"127.0.0.1"}

    assert Link(leg.socket).ask("status", after=-1)["held"]
    leg.process.terminate()
    assert leg.process.wait() == 0 and " 0 dropped" in leg.process.stdout.read()
    replay = LogReplay(open_recording(leg.folder / "a.mcap").log, Settings())
    dampers = np.concatenate([chunk["damper"] for chunk in replay.chunks()]).round(3)
    assert not replay.differences and {0.6, 0.7, 0.72} <= set(dampers)
