"""Whatever the strides show and whatever the profile, a suggestion is small and leaves stance as strong."""

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gaitctl.base.schema import to_data
from gaitctl.config.board import load_board
from gaitctl.config.profile import load_profile, profile_from
from gaitctl.config.profile_document import document_of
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


def suggested(profile, paces, has_encoder):
    evidence = Evidence(BOARD, profile)
    for pace in paces:
        for name, value in pace.items():
            evidence._parts[name].append(np.full(20, float(value)))
    evidence.stumbles = evidence.level_strides = 20
    return list(findings(Case(evidence, BOARD, has_encoder), profile))[-1].profile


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
                    assert (now >= was - 1e-4).all(), (mode, phase, key)
                    continue
                points = np.isin(
                    GRID, [at for one in (old, new) for at, _ in curve(one.phase[phase], key).points]
                )
                was, now = was[points], now[points]
                assert (now >= was - 1e-4)[was >= 0.5].all(), "a point that holds the knee was lowered"
                assert (now < 0.5)[was < 0.4999].all(), "a free knee is now held"
                if phase == "pre_swing":
                    least = np.minimum(was, along(default.phase[phase], key).min())
                    assert (now >= least - 1e-4).all()
        assert new.phase["terminal_swing"].flexion_damper == old.phase["terminal_swing"].flexion_damper


@settings(max_examples=40, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.lists(PACE, min_size=1, max_size=3), st.booleans())
def test_pre_swing_never_gets_less_than_the_default(paces, has_encoder):
    before = load_profile()
    after = suggested(before, paces, has_encoder)
    for key in DAMPERS:
        assert (along(after.phase["pre_swing"], key) >= along(before.phase["pre_swing"], key) - 1e-4).all()
