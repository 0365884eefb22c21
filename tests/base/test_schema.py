"""The same declared keys check a file's data and the arguments of a Python call."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pytest

from gaitctl.base.errors import InputError
from gaitctl.base.schema import build, check, key, to_data


@dataclass(frozen=True)
class Walk:
    strides: int = key("How many.", low=1, high=100)
    seconds: float = key("How long.", 1.0, low=0, any_size=True)
    slope_deg: float = key("How steep.", 0.0)
    side: str | None = key("Which leg.", None, choices=("left", "right"))
    notes: Sequence[str] = key("Remarks.", ())
    gains: Mapping[str, float] = key("For each sensor.", dict, 0, 5)

    def __post_init__(self):
        check(self)


@pytest.mark.parametrize("make", [lambda data: build(Walk, data), lambda data: Walk(**data)])
@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"strides": 0}, "strides: is 0. Give a whole number from 1 to 100."),
        ({"strides": 2.5}, "strides: is 2.5. Give a whole number from 1 to 100."),
        ({"strides": True}, "strides: is True. Give a whole number from 1 to 100."),
        ({"strides": None}, "strides: is None. Give a whole number from 1 to 100."),
        ({"seconds": math.nan}, "seconds: is nan. Give a number from 0 up."),
        ({"slope_deg": math.inf}, "slope_deg: is inf. Give a finite number."),
        ({"side": "lfet"}, "side: 'lfet' is not known. Did you mean 'left'?"),
        ({"notes": "slow"}, "notes: is 'slow'. Give a list."),
        ({"notes": ["slow", 3]}, "notes[1]: is 3. Give text in quotes."),
        ({"gains": {"heel": 6}}, "gains.heel: is 6. Give a finite number from 0 to 5."),
    ],
)
def test_a_bad_value_is_named_with_its_remedy(make, data, message):
    with pytest.raises(InputError) as caught:
        make({"strides": 1} | data)
    assert str(caught.value) == message


def test_python_may_give_numpy_numbers_tuples_none_and_infinity():
    walk = Walk(np.float64(3), math.inf, np.float32(0.1), None, ("slow",))
    assert type(walk.strides) is int
    assert (walk.strides, walk.seconds, walk.slope_deg) == (3, math.inf, np.float32(0.1))


def test_keys_must_be_known_and_required_ones_given():
    with pytest.raises(InputError, match=r"strids: is not a known key\. Did you mean 'strides'"):
        build(Walk, {"strids": 1})
    with pytest.raises(InputError, match=r"strides: is missing\. Add it\. How many"):
        build(Walk, {})


def test_data_round_trips():
    data = {"strides": 3, "seconds": 2.0, "slope_deg": 1.0, "notes": ["slow"], "gains": {"heel": 2.0}}
    assert to_data(build(Walk, data)) == data
