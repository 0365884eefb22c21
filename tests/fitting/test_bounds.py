"""Whatever the strides show and whatever the profile, a suggestion is small and leaves stance as strong."""

from itertools import product

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gaitctl.base.schema import to_data
from gaitctl.config.board import load_board
from gaitctl.config.profile import load_profile, profile_from
from gaitctl.config.profile_document import document_of
from gaitctl.config.support import as_currents
from gaitctl.fitting.case import Case
from gaitctl.fitting.rules import findings
from gaitctl.fitting.strides import Evidence

STANCE = ("stand", "loading_response", "mid_stance", "terminal_stance")
SWING = ("pre_swing", "initial_swing", "mid_swing", "terminal_swing")
DAMPERS = ("damper", "flexion_damper", "extension_damper")
GRID = np.linspace(-10, 250, 1041)
BOARD = load_board("pi-zero")


def curves(low, high):
    value = st.integers(round(100 * low), round(100 * high)).map(lambda n: n / 100)

    def over(name, first, last):
        inputs = st.lists(st.integers(first, last), min_size=2, max_size=12, unique=True).map(sorted)
        return inputs.flatmap(
            lambda ats: st.tuples(*[value] * len(ats)).map(
                lambda ys: {name: [[*p] for p in zip(ats, ys, strict=True)]}
            )
        )

    return value | over("cadence_spm", 60, 150) | over("knee_deg", 0, 80) | over("progress_pct", 0, 100)


def tables(phases, low, high):
    return st.dictionaries(
        st.sampled_from(phases), st.dictionaries(st.sampled_from(DAMPERS), curves(low, high))
    )


PHASES = st.tuples(tables(SWING, 0, 0.4) | tables(SWING, 0, 1), tables(STANCE, 0.5, 1)).map(
    lambda t: t[0] | t[1]
)
PROFILES = st.fixed_dictionaries(
    {
        "format": st.just(1),
        "phase": PHASES,
        "swing": st.sampled_from([{}, {"adapt_range": 0}]),
        "terrain": tables(SWING, 0, 0.4).map(lambda own: {"stair_descent": {"phase": own}}),
    }
).map(profile_from)
PACE = st.fixed_dictionaries(
    {
        "cadence_spm": st.floats(24, 300) | st.floats(80, 125),
        "peak_flexion_deg": st.floats(0, 120),
        "terminal_impact_dps": st.sampled_from([0, 200, 900]),
        "heel_strike_flexion_deg": st.sampled_from([0, 0, 8, 50]),
        "wait_s": st.sampled_from([0, 0.1, 0.3]),
        "stance_flexion_deg": st.sampled_from([0, 70]),
        "adapted": st.sampled_from([np.nan, -0.4, 0, 0.4]),
    }
)


def found(profile, paces, has_encoder):
    evidence = Evidence(BOARD, profile)
    for pace in paces:
        for name, value in pace.items():
            evidence._parts[name].append(np.full(20, float(value)))
    evidence.stumbles = evidence.level_strides = 20
    return list(findings(Case(evidence, BOARD, has_encoder), profile))


def suggested(profile, paces, has_encoder):
    return found(profile, paces, has_encoder)[-1].profile


def curve(setting, key):
    return getattr(setting, key) or setting.damper


def along(setting, key):
    return np.interp(GRID, *np.transpose(curve(setting, key).points))


@settings(max_examples=100, deadline=None, derandomize=True, phases=[Phase.generate])
@given(PROFILES, st.lists(PACE, min_size=1, max_size=3), st.booleans())
def test_every_change_is_bounded(before, paces, has_encoder):
    after, default = suggested(before, paces, has_encoder), load_profile()
    assert profile_from(to_data(after)) == after == profile_from(document_of(after))
    assert (after.sitting, after.standing, after.wearer) == (before.sitting, before.standing, before.wearer)
    for mode in ("level", *before.terrain):
        old, new = before.on(mode), after.on(mode)
        assert (new.stance, new.swing.release_readiness) == (old.stance, old.swing.release_readiness)
        assert 0 <= new.swing.toe_lift_deg - old.swing.toe_lift_deg <= 1.5
        assert 0 <= new.swing.adapt_range - old.swing.adapt_range <= (0 if "stair" in mode else 0.1001)
        assert new.swing.adapt_range <= default.swing.adapt_range
        for phase in old.phase:
            for key in DAMPERS:
                was, now = along(old.phase[phase], key), along(new.phase[phase], key)
                assert abs(now - was).max() <= 0.1001, (mode, phase, key)
                if phase in STANCE:
                    assert (now >= was - 1e-9).all(), (mode, phase, key)
                    continue
                if phase == "pre_swing":
                    usual = along(default.phase[phase], key)
                    by_cadence = curve(new.phase[phase], key).over == "cadence_spm"
                    least = np.minimum(was, usual if by_cadence else usual.min())
                    assert (now >= least - 2e-4).all(), (mode, key)
                points = np.isin(
                    GRID, [at for one in (old, new) for at, _ in curve(one.phase[phase], key).points]
                )
                was, now = was[points], now[points]
                assert (now >= was - 1e-4)[was >= 0.5].all(), "a point that holds the knee was lowered"
                assert (now < 0.5)[was < 0.4999].all(), "a free knee is now held"
        assert new.phase["terminal_swing"].flexion_damper == old.phase["terminal_swing"].flexion_damper


@settings(max_examples=40, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.lists(PACE, min_size=1, max_size=3), st.booleans())
def test_pre_swing_never_gets_less_than_the_default(paces, has_encoder):
    before = load_profile()
    after = suggested(before, paces, has_encoder)
    for key in DAMPERS:
        assert (along(after.phase["pre_swing"], key) >= along(before.phase["pre_swing"], key) - 1e-4).all()


WALKS_WELL = {
    "cadence_spm": 100,
    "peak_flexion_deg": 62,
    "terminal_impact_dps": 200,
    "heel_strike_flexion_deg": 0,
    "wait_s": 0.3,
    "stance_flexion_deg": 0,
    "adapted": 0,
}
SINKS = WALKS_WELL | {"stance_flexion_deg": 30}


@pytest.mark.parametrize("has_encoder", [True, False])
@pytest.mark.parametrize("mass_kg", [35, 50, 72, 95, 130])
@pytest.mark.parametrize(
    "value",
    [[[60, 0.5], [140, 1]], [[60, 0.5], [100, 0.7], [140, 0.9]], [[60, 0.5], [140, 0.99954]]],
    ids=["sloping", "three in line", "nearly full"],
)
def test_more_support_is_never_less_current_at_any_mass(value, mass_kg, has_encoder):
    phases = {name: {"damper": {"cadence_spm": value}} for name in STANCE}
    before = profile_from({"format": 1, "wearer": {"mass_kg": mass_kg}, "phase": phases})
    after = suggested(before, [SINKS], has_encoder)
    assert after.phase["mid_stance"] != before.phase["mid_stance"]
    for mode, phase, key in product(("level", *before.terrain), STANCE, DAMPERS):
        was, now = (along(as_currents(one, BOARD).on(mode).phase[phase], key) for one in (before, after))
        assert (now >= was - 1e-9).all(), (mode, phase, key)


def test_a_heavy_wearer_at_full_current_is_not_promised_more_support():
    """0.8 is 58 N m for 72 kg. For 130 kg that is 104 N m, and the damper has 80."""
    phases = {name: {"damper": 0.8} for name in STANCE}
    before = profile_from({"format": 1, "wearer": {"mass_kg": 130}, "phase": phases})
    sinking = found(before, [SINKS], True)[0]
    assert "too weak" in sinking.remedy and sinking.profile == before


@pytest.mark.parametrize("cadence_spm", [80, 100, 125])
@pytest.mark.parametrize(
    "value",
    [
        0.1,
        {"cadence_spm": [[60, 0.15], [150, 0.05]]},
        {"cadence_spm": [[40 + 5 * n, 0.1 + 0.01 * (n % 2)] for n in range(12)]},
    ],
    ids=["a number", "falling", "no room for a point"],
)
def test_pre_swing_is_not_lowered_below_the_default_between_points(value, cadence_spm):
    before = profile_from({"format": 1, "phase": {"pre_swing": {"flexion_damper": value}}})
    after = suggested(before, [WALKS_WELL | {"cadence_spm": cadence_spm, "peak_flexion_deg": 40}], True)
    was, now = (along(one.phase["pre_swing"], "flexion_damper") for one in (before, after))
    assert (now >= np.minimum(was, np.interp(GRID, (95, 120), (0.02, 0.16))) - 1e-4).all()


def test_pre_swing_is_still_lowered_where_it_is_over_the_default():
    before = profile_from({"format": 1, "phase": {"pre_swing": {"flexion_damper": 0.1}}})
    after = suggested(before, [WALKS_WELL | {"peak_flexion_deg": 40}], True)
    assert np.interp(100, GRID, along(after.phase["pre_swing"], "flexion_damper")) < 0.06
