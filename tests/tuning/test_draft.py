import itertools
import tomllib

import pytest

from gaitctl.base.errors import InputError
from gaitctl.config.profile import SHIPPED
from gaitctl.config.profile_text import leaves
from gaitctl.tuning.draft import EMPTY, edited, edited_to_give, profile_of, written

FILE = """\
# For the second fitting
format = 1

[phase.mid_swing]
damper   = 0.200   # was too heavy
ankle_deg = [
  [0, 4.0],  # toes up
  [100, 5],
]

# Leave this be.
[phase.stand]
damper = 0.80
"""
LAYOUTS = [
    EMPTY,
    "format = 1",
    FILE,
    "format = 1\nphase.stand.damper = 0.8 # a\nswing.toe_lift_deg = 1\nphase.sit.damper = 0.1\n",
    "format = 1\n[phase]\nstand.damper = 0.8 # a\n[swing]\ntoe_lift_deg = 1\n",
    "format = 1\nphase = { stand = { damper = 0.8 } } # a\n",
    "format = 1\n[phase.stand]\ndamper = 0.8 # a\n[swing]\ntoe_lift_deg = 1\n[phase.sit]\ndamper = 0.1\n",
    "format = 1\n[phase.stand.damper]\nknee_deg = [[0, 0.6], [9, 0.7]]\n",
    (SHIPPED / "default.toml").read_text(),
]


def test_only_the_typed_value_changes():
    assert edited(FILE, {"phase.mid_swing.damper": "0.250"}) == FILE.replace("0.200", "0.250")


@pytest.mark.parametrize(
    ("typed", "saved"),
    [
        ("0,30", "0.30"),
        (" .5 ", "0.5"),
        ("\N{MINUS SIGN}2,0", "-2.0"),
        ("1e-1", "1e-1"),
        ("[[0,0.10],[9, 1]]",) * 2,
    ],
)
def test_digits_are_saved_as_typed(typed, saved):
    text = edited(FILE, {"phase.stand.ankle_deg": typed})
    assert text == f"{FILE}ankle_deg = {saved}\n" and written(text)["phase.stand.ankle_deg"][0] == saved


@pytest.mark.parametrize("text", LAYOUTS, ids=range(len(LAYOUTS)))
def test_any_key_can_be_set_and_cleared_in_any_layout(text):
    keys = ["phase.stand.damper", "phase.stand.blend_s", "phase.pre_swing.damper", "swing.adapt_range"]
    keys += ["terrain.ramp_ascent.phase.sit.damper", "terrain.ramp_ascent.swing.adapt_range"]
    values = {"0.70": 0.7, "{ knee_deg = [[0, 0.50], [5, 1]] }": {"knee_deg": [[0, 0.5], [5, 1]]}}
    before = dict(leaves(tomllib.loads(text)))
    comments = [line.partition("#")[2] for line in text.splitlines() if "#" in line]
    for key, (typed, value) in itertools.product(keys, values.items()):
        changed = edited(text, {key: typed})
        assert dict(leaves(tomllib.loads(changed))) == before | {key: value}
        assert typed in changed and all(comment in changed for comment in comments)
        cleared = edited(changed, {key: ""})
        assert dict(leaves(tomllib.loads(cleared))) == {name: v for name, v in before.items() if name != key}


@pytest.mark.parametrize(
    "typed", ["abc", "0.5\n[x]", "0.5 # c", "1,2,3", "[[0, 1]", "[" * 2000, "true", "nan", "'a'", "{}"]
)
def test_what_is_not_a_value_is_refused_by_key(typed):
    with pytest.raises(InputError, match=r"phase\.stand\.damper"):
        profile_of(edited(FILE, {"phase.stand.damper": typed}))


@pytest.mark.parametrize(
    "key", ["format", "format.a", "phase.stand", "phase.stnd.damper", "a b.c", "phase.stand.damper.x"]
)
def test_what_is_not_a_key_is_refused(key):
    with pytest.raises(InputError):
        profile_of(edited(FILE, {key: "0.7"}))


def test_a_text_can_be_brought_to_any_other_profile():
    texts = [*LAYOUTS, *(path.read_text() for path in SHIPPED.glob("*.toml"))]
    for text, other in zip(texts, texts[2:] + texts[:2], strict=True):
        assert profile_of(edited_to_give(text, profile_of(other))) == profile_of(other)
    assert edited_to_give(FILE, profile_of(FILE.replace("0.80", "0.9"))) == FILE.replace("0.80", "0.9")
