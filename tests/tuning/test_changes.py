"""An edit changes its own key and no other, and the list of changes says all that moved."""

import tomllib

import pytest
from loop_support import SIM

from gaitctl.base.errors import InputError
from gaitctl.base.names import MODES
from gaitctl.config.profile import SHIPPED
from gaitctl.config.profile_text import as_toml
from gaitctl.tuning import views
from gaitctl.tuning.changes import changed, listed
from gaitctl.tuning.draft import EMPTY, profile_of, values_of

FITTED = """format = 1
[phase.mid_swing]
damper = 0.2
flexion_damper = 0.3
[terrain.ramp_ascent.phase.stand]
damper = 0.9
[terrain.stair_descent.phase.mid_stance]
damper = 0.6
"""
TEXTS = {"empty": EMPTY, "fitted": FITTED, "first-fitting": (SHIPPED / "first-fitting.toml").read_text()}


def moved(before, after):
    old, new = (values_of(profile_of(text)) for text in (before, after))
    return {key: new.get(key) for key in old | new if old.get(key) != new.get(key)}


@pytest.mark.parametrize(
    ("name", "scope"),
    [
        ("empty", ""),
        ("fitted", ""),
        ("fitted", "terrain.level."),
        ("fitted", "terrain.ramp_ascent."),
        ("empty", "terrain.stair_descent."),
        ("first-fitting", "terrain.stair_descent."),
    ],
)
def test_setting_or_resetting_any_control_changes_that_key_alone(name, scope):
    text = TEXTS[name]
    for group in (group for group in views.groups(SIM) if group["by_terrain"] or not scope):
        for rule in group["controls"]:
            asked = f"{scope}{group['table']}.{rule['name']}"
            key = asked.removeprefix("terrain.level.")
            value = (
                "A" if rule.get("is_text") else round(rule["low"] + 0.617 * (rule["high"] - rule["low"]), 4)
            )
            after = changed(text, {asked: as_toml(value)})
            (change,) = listed(text, after, SIM)
            same_key = {key, *(f"terrain.{mode}.{key}" for mode in change["also_on"])}
            assert change["key"] == key and moved(text, after) == dict.fromkeys(same_key, value)
            assert not (scope and change["also_on"])
            reset = moved(after, changed(after, {asked: ""}))
            assert key in reset and reset.keys() <= same_key


def test_raising_damper_keeps_both_curves():
    after = tomllib.loads(changed(EMPTY, {"phase.mid_swing.damper": "0.05"}))
    default = tomllib.loads((SHIPPED / "default.toml").read_text())["phase"]["mid_swing"]
    curves = {name: default[name] for name in ("flexion_damper", "extension_damper")}
    assert after == {"format": 1, "phase": {"mid_swing": {"damper": 0.05, **curves}}}


def test_a_reset_curve_is_the_default_one_and_not_dropped():
    after = changed(FITTED, {"phase.mid_swing.flexion_damper": ""})
    swing = profile_of(after).phase["mid_swing"]
    assert swing.flexion_damper.points == ((20, 0.05), (45, 0.15), (65, 0.45)) and not swing.extension_damper


def test_the_list_names_the_terrains_that_follow_and_the_points_that_moved():
    edits = {
        "push_off.strength_deg": "9",
        "phase.mid_swing.extension_damper": "{ cadence_spm = [[95, 0], [125, 0.2]] }",
    }
    assert (
        [(c["before"], c["after"], c["also_on"]) for c in listed(EMPTY, changed(EMPTY, edits), SIM)]
        == [
            ("8", "9", ["ramp_ascent"]),  # The default profile gives the other terrains no push-off.
            ("0.11 at 125 steps/min", "0.2 at 125 steps/min", list(MODES[1:])),
        ]
    )


def test_edits_together_give_what_each_asks_in_any_order():
    edits = {"terrain.ramp_ascent.phase.stand.damper": "0.7", "phase.stand.flexion_damper": "0.95"}
    edits |= {"phase.stand.damper": "0.85"}
    one, other = (
        profile_of(changed(EMPTY, dict(order))) for order in (edits.items(), reversed(edits.items()))
    )
    stand = one.on("ramp_ascent").phase["stand"]
    assert one == other and [
        c.least for c in (stand.damper, stand.flexion_damper, stand.extension_damper)
    ] == [0.7, 0.95, 0.5]


@pytest.mark.parametrize("key", ["phase.stand", "phase.stnd.damper", "terrain.level.wearer", "a b.c"])
@pytest.mark.parametrize("typed", ["0.7", ""])
def test_what_is_not_a_key_is_refused(key, typed):
    with pytest.raises(InputError):
        changed(FITTED, {key: typed})


def test_a_name_is_kept_as_typed_and_the_list_says_what_a_new_one_does():
    name = "trial \N{MINUS SIGN} 2"
    named = changed(EMPTY, {"wearer.name": f'"{name}"'})
    (change,) = listed(EMPTY, named, SIM)
    assert change["after"] == name and "until it is calibrated" in change["note"]
    (change,) = listed(named, changed(named, {"wearer.name": f'"{name} "'}), SIM)
    assert not change["note"]  # It is the same wearer.
