"""The second confirmation, the wearer whom it judges, and the saved versions."""

import pytest
from loop_support import until
from tuning.page_support import PROFILE, apply, client_of, controller, damper_reaches, in_force

from gaitctl.app import tune
from gaitctl.config import history
from gaitctl.tuning import risks
from gaitctl.tuning.link import Link

# The knee cannot straighten in time, and lands bent.
BUCKLING = {f"phase.{phase}.extension_damper": "0.45" for phase in ("mid_swing", "terminal_swing")}


def test_a_profile_that_buckles_needs_a_second_request(leg):
    client, before = client_of(leg), in_force(leg)
    harmless = {"terrain": "level", "speed_kmh": 3, "mass_kg": 40}
    refused = client.post("/api/apply", json={"edits": BUCKLING, "trial": harmless})
    assert refused.status_code == 409 and "buckles on level ground" in refused.json["risks"][0]
    confirm = refused.json["confirm"]
    for edits, given in ((BUCKLING, "yes"), (BUCKLING | {"swing.toe_lift_deg": "1"}, confirm)):
        assert client.post("/api/apply", json={"edits": edits, "confirm": given}).status_code == 409
    assert in_force(leg) == before
    assert client.post("/api/apply", json={"edits": BUCKLING, "confirm": confirm}).status_code == 200
    assert in_force(leg).phase["mid_swing"].extension_damper.least == 0.45


def test_a_terrain_that_nobody_previewed_is_judged_too(leg):
    edits = {f"terrain.ramp_descent.{key}": value for key, value in BUCKLING.items()}
    refused = client_of(leg).post("/api/apply", json={"edits": edits, "trial": {"terrain": "level"}})
    assert refused.json["risks"] == ["The model's knee buckles down a ramp at 4 km/h."]


@pytest.mark.parametrize(("action", "body"), [("undo", {}), ("load", {}), ("restore", {"number": 2})])
def test_no_other_route_goes_round_the_confirmation(leg, action, body):
    client = client_of(leg)
    confirm = client.post("/api/apply", json={"edits": BUCKLING}).json["confirm"]
    client.post("/api/apply", json={"edits": BUCKLING, "confirm": confirm})
    client.post("/api/save")
    assert client.post("/api/apply", json={"edits": dict.fromkeys(BUCKLING, "")}).status_code == 200
    sound, versions = in_force(leg), history.versions(leg.file)
    refused = client.post(f"/api/{action}", json=body)
    assert refused.status_code == 409 and in_force(leg) == sound and history.versions(leg.file) == versions
    assert client.post(f"/api/{action}", json=body | {"confirm": refused.json["confirm"]}).status_code == 200
    assert in_force(leg).phase["mid_swing"].extension_damper.least == 0.45


def test_preview_and_judge_walk_the_profiles_own_wearer(leg, monkeypatch):
    client, walked, simulate = client_of(leg), set(), risks.simulate
    monkeypatch.setattr(
        risks,
        "simulate",
        lambda s, t: walked.add((s.profile.wearer.mass_kg, t.mass_kg, t.height_m)) or simulate(s, t),
    )

    def previewed(edits=()):
        return tuple(
            client.post("/api/preview", json={"edits": dict(edits), "trial": {}}).json["wearer"].values()
        )

    heavy = {"wearer.mass_kg": "95", "wearer.height_m": "1.84"}
    assert previewed() == (1.72, 72) and previewed(heavy) == (1.84, 95)
    assert previewed({"wearer.mass_kg": "180"}) == (1.72, 150)  # the most that the model covers
    client.post("/api/apply", json={"edits": heavy, "trial": {"mass_kg": 50}})
    assert previewed() == (1.84, 95) and walked == {(95, 95, 1.84), (None, 72, 1.72)}
    client.post("/api/save")
    client.post("/api/restore", json={"number": 1})
    assert previewed() == (1.72, 72)
    leg.file.write_text(PROFILE + "[wearer]\nmass_kg = 60\n")
    client.post("/api/load")
    assert previewed() == (1.72, 60)


def test_a_fall_counts_unless_the_wearer_falls_as_often_whatever_the_settings(leg):
    def falls(name, board, profile, columns):
        return int(name == "toe-brush" or (name == "sit-rise" and profile.sitting.yield_dps > 150))

    client = client_of(leg, falls)
    assert apply(client, "0.7").status_code == 200
    refused = client.post("/api/apply", json={"edits": {"sitting.yield_dps": "200"}})
    assert refused.status_code == 409 and refused.json["risks"] == ["A simulated wearer falls at a chair."]


def test_the_scenarios_catch_a_fall_that_the_model_leg_cannot(leg):
    pytest.importorskip("mujoco")
    body = {
        "edits": {
            "phase.pre_swing.flexion_damper": "1",
            "phase.initial_swing.flexion_damper": "0.48",
            "swing.toe_lift_deg": "0",
            "phase.mid_swing.ankle_deg": "-20",
            "phase.initial_swing.ankle_deg": "-20",
        }
    }
    refused = client_of(leg, tune._falls).post("/api/apply", json=body)
    assert refused.status_code == 409 and "A simulated wearer falls on level ground." in refused.json["risks"]


def test_restoring_changes_file_and_controller_and_keeps_unsaved_work(leg):
    client = client_of(leg)
    apply(client, "0.7")
    client.post("/api/save", json={"note": "firmer"})
    apply(client, "0.75")
    (change,) = client.get("/api/compare?to=1").json["changes"]
    assert (change["key"], change["before"], change["after"]) == ("phase.stand.damper", "0.75", "0.6")
    assert client.get("/api/compare?from=1&to=2").json["changes"][0]["after"] == "0.7"

    restored = client.post("/api/restore", json={"number": 1, "note": "too firm"}).json
    assert restored["saved"] and restored["unsaved_kept_as"] == 3 and leg.file.read_text() == PROFILE
    damper_reaches(leg, 0.6)
    texts = [version.content.decode() for version in history.versions(leg.file)]
    assert texts == [PROFILE.replace("0.60", value) for value in ("0.60", "0.7", "0.75", "0.60")]
    notes = [version["note"] for version in client.get("/api/history").json["versions"]]
    assert notes[1] == "firmer" and "unsaved" in notes[2] and "too firm" in notes[3]


def test_a_version_that_cannot_be_put_back_changes_nothing(leg):
    client = client_of(leg)
    history.save(leg.file, b"format = 1\nphase.stand.damper = 7\n")
    history.save(leg.file, PROFILE.encode())
    for number, cause in ((2, "version 2 is not a valid profile"), (9, "has no version 9"), ("1", "number")):
        assert cause in client.post("/api/restore", json={"number": number}).json["error"]
    assert client.get("/api/compare?to=first").status_code == 400
    assert leg.file.read_text() == PROFILE and len(history.versions(leg.file)) == 3
    damper_reaches(leg, 0.6)


def test_an_undo_waits_for_no_model(leg, monkeypatch):
    tried, simulate = [], risks.simulate
    monkeypatch.setattr(risks, "simulate", lambda *walk: tried.append(walk) or simulate(*walk))
    client = client_of(leg, lambda *scenario: tried.append(scenario) or 0)
    apply(client, "0.7")
    confirm = client.post("/api/apply", json={"edits": BUCKLING}).json["confirm"]
    client.post("/api/apply", json={"edits": BUCKLING, "confirm": confirm})
    tried.clear()
    assert [client.post("/api/undo").status_code for _ in range(2)] == [200, 200] and not tried
    damper_reaches(leg, 0.6)


def test_an_undo_asks_about_a_fall_that_was_found_and_a_first_profile_that_buckles(folder):
    (folder / "<i>p.toml").write_text("format = 1\n" + "".join(f"{k} = {v}\n" for k, v in BUCKLING.items()))
    with controller(folder) as leg:
        client = client_of(leg, lambda name, board, profile, columns: int(profile.sitting.yield_dps > 150))
        body = {"edits": dict.fromkeys(BUCKLING, "") | {"sitting.yield_dps": "200"}}
        client.post(
            "/api/apply", json=body | {"confirm": client.post("/api/apply", json=body).json["confirm"]}
        )
        assert "buckles" in client.post("/api/undo").json["risks"][0]
        client.post("/api/apply", json={"edits": {"sitting.yield_dps": ""}})
        assert "falls" in client.post("/api/undo").json["risks"][0]


@pytest.mark.parametrize("action", ["apply", "undo", "load", "restore"])
def test_nothing_is_done_to_a_profile_other_than_the_one_that_was_shown(leg, action):
    client = client_of(leg)
    apply(client, "0.7")
    shown = client.post("/api/save").json["revision"]
    Link(leg.socket).ask("apply", profile={"format": 1, "phase": {"stand": {"damper": 0.9}}})
    before, body = in_force(leg), {"edits": {"phase.stand.damper": "0.8"}, "number": 1}
    refused = client.post(f"/api/{action}", json=body | {"revision": shown})
    assert "changed from elsewhere" in refused.json["error"] and in_force(leg) == before
    body["revision"] = client.get("/api/profile").json["revision"]
    assert client.post(f"/api/{action}", json=body).status_code == 200 and in_force(leg) != before


@pytest.mark.parametrize("kind", ["text/plain", "application/x-www-form-urlencoded"])
def test_a_save_takes_a_body_of_any_type_and_keeps_its_note(leg, kind):
    client = client_of(leg)
    assert client.post("/api/save", data="now", content_type=kind).status_code == 200
    client.post("/api/save", data='{"note": "first fitting"}', content_type=kind)
    assert history.versions(leg.file)[-1].note == "first fitting"


def test_a_profile_whose_file_was_overwritten_counts_as_unsaved(leg):
    history.save(leg.file, PROFILE.replace("0.60", "0.7").encode())
    leg.file.write_text(walked_on := PROFILE.replace("0.60", "0.8"))
    client = client_of(leg)
    assert client.post("/api/load").json["saved"]
    leg.file.write_text(PROFILE.replace("0.60", "0.9"))
    assert not client.get("/api/profile").json["saved"]
    kept = client.post("/api/restore", json={"number": 1}).json["unsaved_kept_as"]
    assert history.version(leg.file, kept).content.decode() == walked_on


def test_logs_and_versions_tell_two_wearers_apart(folder):
    (folder / "<i>p.toml").write_text(PROFILE + '[wearer]\nname = "A"\n')
    with controller(folder, "--log-by-wearer") as leg:
        client = client_of(leg)
        until(lambda: list(folder.glob("wearers/a-*")))
        (first,) = folder.glob("wearers/a-*")
        (first / "earlier.mcap").touch()
        assert "earlier.mcap" in client.get("/api/logs").json["names"]
        client.post("/api/apply", json={"edits": {"wearer.name": '"B"'}})
        client.post("/api/save")
        assert [one["wearer"] for one in client.get("/api/history").json["versions"]] == ["A", "B"]
        until(lambda: list(folder.glob("wearers/b-*/a.mcap")))
        assert client.get("/api/logs").json["names"] == ["a.mcap"]
        assert client.get("/api/log?name=earlier.mcap").status_code == 404
    assert client.get("/api/logs").json["names"] == ["a.mcap"]  # after the controller has ended


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_version_from_a_windows_editor_can_be_put_back(leg, encoding):
    client = client_of(leg)
    history.save(leg.file, f'{PROFILE}[wearer]\nname = "à gauche"\n'.replace("\n", "\r\n").encode(encoding))
    history.save(leg.file, PROFILE.encode())
    assert client.get("/api/history").json["versions"][1]["wearer"] == "à gauche"
    assert client.post("/api/restore", json={"number": 2}).json["saved"]
    assert in_force(leg).wearer.name == "à gauche"
