"""The installed version's command line: its options, the names that they take, and what it writes."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from gaitctl import cli
from gaitctl.base import faults
from gaitctl.base import names as vocabulary
from gaitctl.base.errors import InputError
from gaitctl.base.schema import build, reference
from gaitctl.base.schemes import SCHEMES
from gaitctl.config import board, profile
from gaitctl.config.link import step_of
from gaitctl.config.wiring import Imu
from gaitctl.detectors.training.fitting import TRAINERS, trainer
from gaitctl.hardware.emulation.faults import KINDS
from tools.release.common import copy_of, gaitctl, keys

_LOG = "logs/simulated.mcap"
LINES = (
    f"replay {_LOG} logs/emulated.mcap --out-dir out",
    *(
        f"replay {_LOG} --model models/{name} --terrain-model models/terrain.json --out-dir out"
        for name in ("knn.json", "fuzzy.json", "fuzzy.fis", "lda.json", "svm.json", "lstm.json")
    ),
    "export logs/emulated.mcap --out walk.csv",
    "export mappings/logger.txt --mapping mappings/logger.toml --out walk.csv",
    f"analyze {_LOG} --force-curves curves/divider.toml --groups groups/groups.json --out-dir out",
    "simulate --profile profiles/partial.toml --json",
    "bench --row-seconds 0.01 --loop-seconds 0 --json",
)
_SENT = ("fsr_heel", "fsr_heel_n", "shank_gyro_z_dps", "shank_acc_x_g", "knee_angle_deg", "emg_soleus")


def _described(parameter: click.Parameter) -> dict[str, Any]:
    is_plain = isinstance(parameter.default, str | int | float)
    return {
        "takes": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        "type": parameter.type.name,
        "required": parameter.required,
        "repeats": parameter.multiple,
        "default": parameter.default if is_plain and parameter.default is not False else None,
        "choices": list(getattr(parameter.type, "choices", ())),
        "min": getattr(parameter.type, "min", None),
        "max": getattr(parameter.type, "max", None),
    }


def _walk(command: click.Command, name: str, parent: click.Context | None) -> Iterator[tuple[str, Any]]:
    context = click.Context(command, parent, name, **command.context_settings)
    parameters = command.get_params(context)
    arguments = [one for one in parameters if isinstance(one, click.Argument)]
    named = {f"argument {place}": one for place, one in enumerate(arguments, 1)} | {
        flag: one for one in parameters if one not in arguments for flag in one.opts + one.secondary_opts
    }
    yield context.command_path, {flag: _described(one) for flag, one in named.items()}
    if isinstance(command, click.Group):
        for inner in command.list_commands(context):
            if found := command.get_command(context, inner):
                yield from _walk(found, inner, context)


def options() -> dict[str, Any]:
    """Each command's flags and arguments."""
    return dict(_walk(cli.gaitctl, "gaitctl", None))


def _is_imu_address(address: int) -> bool:
    """For a board file that names no chip."""
    try:
        return build(Imu, {"address": address}).address == address
    except InputError:
        return False


def _choices_by_key(kind: Any) -> dict[str, Any]:
    # An IMU's addresses depend on its chip, so its key lists none.
    known = {"imu.<name>.address": list(filter(_is_imu_address, range(128)))}
    return {
        name: dict.fromkeys(map(str, rule.choices or known.get(name, ())), True)
        for name, rule, _ in reference(kind)
    }


def names() -> dict[str, Any]:
    """What options and files take as free text, and the scale of each unit in a radio packet."""
    lists = {
        "--detector": vocabulary.DETECTORS,
        "--scheme": [*vocabulary.FSR_SCHEMES, *SCHEMES],
        "--fault": [*KINDS, *faults.DISK_FAULTS],
        "--board": sorted(path.stem for path in board.SHIPPED.glob("*.toml")),
        "--profile": sorted(path.stem for path in profile.SHIPPED.glob("*.toml")),
        "faults": faults.FAULTS,
    }
    tables = {"board": board.Board, "profile": profile.Profile}
    tables |= {f"--set for {name}": trainer(name).Settings for name in TRAINERS}
    return {
        **{what: dict.fromkeys(items, True) for what, items in lists.items()},
        **{what: _choices_by_key(kind) for what, kind in tables.items()},
        "packet counts": {column: step_of(column) for column in _SENT},
    }


def _written(path: Path, counts_rows: bool) -> dict[str, Any]:
    if path.suffix != ".csv":
        return {}
    header, *rows = path.read_text().splitlines()
    return {"columns": dict.fromkeys(header.split(","), True)} | ({"rows": len(rows)} if counts_rows else {})


def outputs(line: str, folder: Path) -> dict[str, Any]:
    """The files, columns and JSON keys that a command line gives, when run on a copy of `folder`."""
    with copy_of(folder) as copy:
        before = set(copy.rglob("*"))
        printed = gaitctl(line, copy)
        made = sorted(path for path in set(copy.rglob("*")) - before if path.is_file())
        row_for_row = line.startswith(("replay", "export"))
        files = {str(path.relative_to(copy)): _written(path, row_for_row) for path in made}
    return {"files": files, "json": keys(json.loads(printed)) if "--json" in line else {}}
