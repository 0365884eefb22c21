"""The ankle's measures, from a below-knee leg's sensors, against the truth of three simulators."""

import tomllib

import numpy as np
import pytest
from pytest import approx

from gaitctl.base.names import FSR_SITES
from gaitctl.config.board import load_board
from gaitctl.config.profile import profile_from
from gaitctl.events import contacts
from gaitctl.events.ankle import SHANK_IMU, Sole, Wearers, ankle_measures, ankle_ranges
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg import Trial, simulate
from gaitctl.simulation.walker import Activity, record

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SOLE = Sole({f"fsr_{site}": FSR_SITES[site] for site in ("heel", "mt1", "mt5", "toe")})
FITTED = ("time_s", "ankle_deg", "ankle_angle_deg", *SHANK_IMU, *SOLE.along)
PROFILES = {
    "default": "",
    "soft heel": "phase.loading_response.ankle_deg = -10\nswing.toe_lift_deg = 5\npush_off.strength_deg = 14",
    "stiff heel": "phase.loading_response.ankle_deg = 3\nphase.mid_swing.ankle_deg = 1\npush_off.onset_pct = 43",
}


def profile(text):
    return profile_from(tomllib.loads(f"format = 1\n{text}"))


def settled_strides(walk):
    times = walk["time_s"]
    force = sum(walk[name] for name in SOLE.along)
    strides, whole = contacts.strides_of(times, contacts.from_force(times, force, False))
    return strides[np.flatnonzero(whole)[-6:-2]]


def measured(walk, mass_kg=72, height_m=1.72, columns=FITTED, sole=SOLE):
    strides = settled_strides(walk)
    wearers = Wearers(np.full(len(strides), mass_kg), np.full(len(strides), height_m))
    found = ankle_measures({name: walk[name] for name in columns}, strides, sole, wearers)
    return {name: values.mean() for name, values in found.items()}


def model_walk(text="", **trial):
    """The encoder is on the drive, so it does not see the foot flex."""
    outcome = simulate(
        Settings(profile=profile(text)), Trial(leg="ankle", sensors=("insole", "shank"), **trial)
    )
    return outcome.walk | {"ankle_angle_deg": np.degrees(outcome.walk["ankle_set"])}, outcome.figures


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize(("speed", "mass", "height"), [(3, 50, 1.55), (4.5, 72, 1.72), (6, 110, 1.9)])
def test_against_the_model_leg(name, speed, mass, height):
    walk, truth = model_walk(PROFILES[name], speed_kmh=speed, mass_kg=mass, height_m=height)
    found = measured(walk, mass, height)
    assert found["foot_slap_dps"] == approx(truth["foot_slap_dps"], rel=0.11)
    assert found["push_off_pct"] == approx(truth["push_off_pct"], abs=1.5)
    assert found["push_off_j"] == approx(truth["push_off_j"], rel=0.28)
    assert found["toe_clearance_mm"] == approx(truth["toe_clearance_mm"], abs=2.5)


def closed_loop(text, number, monkeypatch):
    """What a leg with noisy and tilted sensors measures, and the truth."""
    from gaitctl.simulation.physics.body import Body
    from gaitctl.simulation.physics.figures import clearance_m
    from gaitctl.simulation.physics.person import Person
    from gaitctl.simulation.physics.trial import Bed, run_trial

    drive, advance = [], Body.advance

    def noting(body, torque, viscosity, ankle_set, rail):
        advance(body, torque, viscosity, ankle_set, rail)
        drive.append((body.foot_nm, ankle_set))

    person = Person.random(0, number, None, None)
    with monkeypatch.context() as patch:
        patch.setattr(Body, "advance", noting)
        trace = run_trial(Bed(Settings(profile=profile(text), board=load_board("pi-zero"))), "level", person)
    times, strides, (moment, angle) = trace.table["time_s"], settled_strides(trace.table), np.transpose(drive)
    falling = -np.degrees(
        np.gradient(trace.truth["thigh"] - trace.truth["knee"] + trace.truth["ankle"], times)
    )
    work = np.maximum(-moment * np.diff(angle, prepend=0), 0)
    truths = []
    for start, lift, end in zip(strides.start, strides.toe_off, strides.end, strict=True):
        passing = np.flatnonzero(abs((times - lift) / (end - lift) - 0.525) < 0.275)
        slap = falling[(times > end - 0.02) & (times < end + 0.2)].max()
        truths.append(
            (slap, work[(times > start + 0.3) & (times < lift)].sum(), clearance_m(trace, passing).min())
        )
    found = measured(trace.table, person.wearer.mass_kg, person.wearer.height_m)
    estimates = [found[name] for name in ("foot_slap_dps", "push_off_j", "toe_clearance_mm")]
    return np.array(estimates), np.mean(truths, axis=0) * (1, 1, 1000)


@pytest.mark.parametrize("number", range(4))
def test_against_wearers_with_ground_contact(number, monkeypatch):
    pytest.importorskip("mujoco", reason="needs the physics extra")
    walks = [closed_loop(text, number, monkeypatch) for text in PROFILES.values()]
    for (slap, work, toe), (true_slap, true_work, true_toe) in walks:
        assert 0.4 < slap / true_slap < 1.2
        assert work == approx(true_work, rel=0.22)
        assert toe == approx(true_toe, abs=12)
    usual, usual_truth = walks[0]
    for found, truth in walks[1:]:
        assert (np.sign(found - usual) == np.sign(truth - usual_truth)).all()
        assert (found - usual)[2] == approx((truth - usual_truth)[2], abs=5)


def test_a_foot_gyro_gives_the_slap_itself():
    walk, truth = model_walk()
    found = measured(walk, columns=("time_s", "foot_gyro_z_dps"), sole=Sole({}))
    assert found.pop("foot_slap_dps") == approx(truth["foot_slap_dps"], rel=0.01)
    assert np.isnan(list(found.values())).all()


@pytest.mark.parametrize("speed", [3, 4.5, 6])
def test_slap_from_the_shank_against_the_walkers_foot_gyro(speed):
    walk = record([Activity("walk", 16, speed_kmh=speed)], rate_hz=200)
    from_shank = measured(walk, columns=FITTED[:1] + FITTED[2:])["foot_slap_dps"]
    assert from_shank == approx(
        measured(walk, columns=("time_s", "foot_gyro_z_dps"), sole=Sole({}))["foot_slap_dps"], rel=0.25
    )


def test_a_servo_without_an_encoder_is_taken_to_follow_its_target():
    walk, truth = model_walk()
    found = measured(walk, columns=[name for name in FITTED if name != "ankle_angle_deg"])
    assert found["push_off_j"] == approx(truth["push_off_j"], rel=0.28)
    assert found["toe_clearance_mm"] == approx(truth["toe_clearance_mm"], abs=2.5)


def test_a_stalled_ankle_does_no_work_and_one_that_is_not_asked_has_no_onset():
    walk, _ = model_walk()
    assert measured(walk | {"ankle_angle_deg": 0 * walk["time_s"]})["push_off_j"] == 0
    idle = measured(model_walk("push_off.strength_deg = 0")[0])
    assert idle["push_off_j"] == 0 and np.isnan(idle["push_off_pct"])


def test_a_finer_converter_gives_the_same_work():
    walk, _ = model_walk()
    finer = walk | {name: 4 * walk[name] for name in SOLE.along}
    assert measured(finer, sole=SOLE._replace(full_scale=4095)) == approx(measured(walk))


@pytest.mark.parametrize(
    ("lost", "left"),
    [
        ("mass_kg", {"foot_slap_dps", "push_off_pct", "toe_clearance_mm"}),
        ("height_m", {"foot_slap_dps", "push_off_pct"}),
        ("shank_acc_y_g", {"push_off_pct", "push_off_j"}),
        ("ankle_angle_deg", {"push_off_pct"}),
        ("fsr_heel", {"push_off_pct", "toe_clearance_mm"}),
    ],
)
def test_what_is_not_known_is_left_empty(lost, left):
    walk, _ = model_walk()
    if lost == "fsr_heel":
        found = measured(walk, sole=Sole({name: at for name, at in SOLE.along.items() if name != lost}))
    elif lost in walk:
        found = measured(walk | {lost: walk[lost] * np.nan})
    else:
        found = measured(walk, **{lost: np.nan})
    assert {name for name, value in found.items() if np.isfinite(value)} == left


def test_range():
    times = np.arange(800) / 200
    block = {"time_s": times, "ankle_deg": 7 * np.sin(2 * np.pi * times), "ankle_angle_deg": 3 * times}
    found = ankle_ranges(block, contacts.Strides(*np.array([[0.0, 1], [0.6, 2], [1, 3]])))
    assert found["ankle_target_range_deg"] == approx([14, 14])
    assert found["ankle_range_deg"] == approx([3, 6])
