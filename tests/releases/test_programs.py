"""What was written against a release's commands, routes and Python keeps working."""

import functools

from releases.stored import each, each_release, expected

from tools.release import commands, examples, routes
from tools.release.common import losses

options_today = functools.cache(commands.options)
WIDER_TYPES = {
    "integer": {"float"},
    "integer range": {"integer", "float", "float range"},
    "float range": {"float"},
}


def narrowings(old, new):
    """The ways in which an option refuses, or reads differently, what it took before."""
    found = {
        "values": new["takes"] != old["takes"] and (old["takes"], new["takes"]) != (1, -1),
        "type": new["type"] not in {old["type"], "text", *WIDER_TYPES.get(old["type"], ())},
        "required": new["required"] and not old["required"],
        "repeats": old["repeats"] and not new["repeats"],
        "default": old["default"] is not None and new["default"] != old["default"],
        "choices": new["choices"] and not set(old["choices"]) <= set(new["choices"]),
        "min": new["min"] is not None and (old["min"] is None or new["min"] > old["min"]),
        "max": new["max"] is not None and (old["max"] is None or new["max"] < old["max"]),
    }
    return [way for way, narrowed in found.items() if narrowed]


def newly_required(released, today):
    return [
        name for name, one in today.items() if one["required"] and not released.get(name, {}).get("required")
    ]


@each("commands")
def test_a_command_takes_every_flag_that_it_took(release, name, released):
    today = options_today()[name]
    assert released.keys() - today.keys() == set()
    assert {flag: ways for flag, old in released.items() if (ways := narrowings(old, today[flag]))} == {}
    assert newly_required(released, today) == []


@each_release
def test_names_and_keys_are_still_known(release):
    assert losses(expected(release, "names"), commands.names()) == []


@each("outputs")
def test_a_command_line_gives_the_same_files_and_columns(release, name, released):
    assert losses(released, commands.outputs(name, release / "files")) == []


@each_release
def test_every_route_answers_with_the_same_keys(release):
    released = expected(release, "routes")
    today = dict(zip(released, routes.answers(released, release / "files"), strict=True))
    assert {answer["status"] for answer in released.values()} == {200}
    assert losses(released, today) == []


@each("python")
def test_a_python_example_runs(release, name, released):
    assert losses(released, examples.run(release / "python" / name, release / "files")) == []


@each("signatures")
def test_a_documented_name_takes_the_same_arguments(release, name, released):
    today = examples.signature(name)
    assert released.keys() - today.keys() == set()
    places = {argument: old["place"] for argument, old in released.items() if old["place"] is not None}
    assert {argument: today[argument]["place"] for argument in places} == places
    assert newly_required(released, today) == []
