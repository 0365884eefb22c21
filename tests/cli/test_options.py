"""Over all commands: a name has one meaning, and an old name is a hidden alias of the new one."""

import re
from collections import defaultdict

import click
import pytest
from support import ROOT

from gaitctl.base.errors import InputError
from gaitctl.cli import gaitctl
from gaitctl.cli.options import Alias


def commands(group, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


COMMANDS = dict(commands(gaitctl))
OPTIONS = [
    (name, one)
    for name, command in COMMANDS.items()
    for one in command.params
    if isinstance(one, click.Option)
]
SHOWN = [(name, one) for name, one in OPTIONS if not one.hidden]
ALIASES = {f"{name} {one.opts[0]}": (name, one) for name, one in OPTIONS if one.hidden}

# Each name that several commands share, and its one meaning. Look here before naming a new option.
SHARED = {
    "--board": "a board",
    "--profile": "a profile",
    "--detector": "a detector's name",
    "--model": "a detector's model file",
    "--terrain-model": "a terrain model's file",
    "--terrain": "the ground",
    "--scheme": "the classes into which the result divides a stride",
    "--source": "a recording that stands in for the sensors",
    "--columns": "the names of the data's columns",
    "--rate": "the data's sample rate",
    "--leg": "left or right",
    "--joints": "the controlled joints",
    "--labels-from": "the sensors that labels are made from",
    "--log-cap-mb": "the size of all logs together",
    "--wearer": "a wearer's name",
    "--note": "the note for a profile's history",
    "--control": "the controller's socket",
    "--seconds": "how long the command runs",
    "--out": "the file to write",
    "--out-dir": "the folder to write in",
    "--overwrite": "replace the file to write",
    "--plot": "draw a picture beside each output",
    "--plot-file": "the picture to write",
    "--log": "the log to write",
    "--json": "print JSON",
    "--quiet": "print no live line",
    "--seed": "seeds the random numbers",
    "--emulate": "the folder of the emulated chips",
}


def shared_names():
    found = defaultdict(list)
    for _, option in SHOWN:
        found[option.opts[0]].append(option)
    return {name: options for name, options in found.items() if len(options) > 1}


def test_a_name_takes_one_kind_of_value():
    for name, options in shared_names().items():
        kinds = {(one.is_flag, one.nargs, one.type.name.replace("choice", "text")) for one in options}
        choices = {tuple(one.type.choices) for one in options if isinstance(one.type, click.Choice)}
        assert len(kinds) == 1 and len(choices) <= 1, name


def test_a_shared_name_is_declared_once_or_its_meaning_is_listed():
    reworded = {name for name, options in shared_names().items() if len({one.help for one in options}) > 1}
    assert reworded <= SHARED.keys() <= shared_names().keys()


def test_an_old_name_is_shown_nowhere_unless_it_means_something_else():
    shown = {one.opts[0] for _, one in SHOWN}
    assert shown & {alias.opts[0] for _, alias in ALIASES.values()} == {
        "--from",
        "--terrain",
        "--leg",
        "--plot",
        "--seconds",
    }


def parsed(name, *words):
    command = COMMANDS[name]
    required = [
        word
        for one in command.params
        if one.required
        for word in ([one.opts[0], "x"] if isinstance(one, click.Option) else ["x"])
    ]
    return command.make_context(name, [*required, *words], help_option_names=["-h", "--help"]).params


@pytest.mark.parametrize("case", ALIASES)
def test_an_old_name_is_hidden_and_does_what_the_new_one_does(case, cli):
    name, alias = ALIASES[case]
    assert isinstance(alias, Alias)
    old, new = alias.opts[0], alias.stands_for
    declared = re.findall(r"^  (--[\w-]+)", cli(*name.split(), "--help").out, flags=re.M)
    assert new in declared and old not in declared
    one, other = (
        ([], []) if alias.is_flag else ([value] for value in getattr(alias.type, "choices", "12")[:2])
    )
    assert (
        parsed(name, old, *one)
        == parsed(name, new, *one)
        == parsed(name, new, *one, old, *one)
        != parsed(name)
    )
    for words in [(old, *one, new, *other), (new, *one, old, *other)] if one else []:
        with pytest.raises(InputError, match=f"{new}: is also given as {old}"):
            parsed(name, *words)


def test_an_error_names_the_new_spelling(cli):
    assert "'--labels-from'" in cli("label", "x", "--out-dir", "x", "--from", "shank").err
    assert "--joints: 'hip'" in cli("simulate", "--leg", "hip").err


@pytest.mark.parametrize("case", ALIASES)
def test_an_old_name_is_never_suggested(case, cli):
    name, alias = ALIASES[case]
    done = cli(*name.split(), alias.opts[0] + "t")
    assert done.status == 2 and alias.opts[0] not in re.findall(r"--[\w-]+", done.err)


def test_a_shown_name_is_suggested(cli):
    assert "--plot-file" in cli("simulate", "--plott").err


def test_only_the_command_line_uses_click():
    package = ROOT / "src/gaitctl"
    users = [path for path in package.rglob("*.py") if re.search(r"(import|from) click\b", path.read_text())]
    assert {path.parent for path in users} == {package / "cli"}
