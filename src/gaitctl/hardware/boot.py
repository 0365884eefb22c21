"""Starting at boot on Raspberry Pi OS: the files that it takes, and installing or removing them under a root."""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gaitctl.base.errors import InputError
from gaitctl.base.files import replacing
from gaitctl.config import history
from gaitctl.config.board import Board
from gaitctl.config.wiring import PWM_PINS, SPI_SELECT_PINS
from gaitctl.hardware.calibration import SERVICE_STATE
from gaitctl.hardware.hold_plan import hold_plan
from gaitctl.hardware.sensors import I2C_HZ
from gaitctl.hardware.units import BOARD, HOLD_PLAN, LAST_GOOD, PROFILE, SETTINGS

EMPTY_PROFILE = b"format = 1\n"
_WRITTEN_BY = "# Written by `gaitctl install`. `gaitctl install --undo` removes it.\n"

_RULES_TEXT = f"""{_WRITTEN_BY}\
SUBSYSTEM=="spidev", GROUP="spi", MODE="0660"
SUBSYSTEM=="i2c-dev", GROUP="i2c", MODE="0660"
SUBSYSTEM=="gpio", KERNEL=="gpiochip*", GROUP="gpio", MODE="0660"
# Exporting a channel is a change to its chip.
SUBSYSTEM=="pwm", ACTION=="add|change", RUN+="/bin/chgrp -R gpio /sys%p", RUN+="/bin/chmod -R g+w /sys%p"
"""

_USERS_TEXT = f"""{_WRITTEN_BY}\
u gaitctl - "gaitctl controller" {SERVICE_STATE}
m gaitctl gpio
m gaitctl i2c
m gaitctl spi
m gaitctl dialout
"""

_FOLDERS_TEXT = f"""{_WRITTEN_BY}\
d {SERVICE_STATE} 0775 gaitctl gaitctl
d {LAST_GOOD} 0775 gaitctl gaitctl
"""

# Named here, they load before udev has looked at every device.
_MODULES_TEXT = f"{_WRITTEN_BY}pwm-bcm2835\nspi-bcm2835\nspidev\ni2c-bcm2835\ni2c-dev\n"

# The chip counts to 15 s at most.
_WATCHDOG_TEXT = f"{_WRITTEN_BY}[Manager]\nRuntimeWatchdogSec=14\nRebootWatchdogSec=14\n"

UNIT = Path("/etc/systemd/system/gaitctl.service")
HOLD_UNIT = UNIT.with_name("gaitctl-hold.service")
WANTED = Path("/etc/systemd/system/multi-user.target.wants/gaitctl.service")
USERS = Path("/etc/sysusers.d/gaitctl.conf")
FOLDERS = Path("/etc/tmpfiles.d/gaitctl.conf")
_TEXTS = {
    Path("/etc/modules-load.d/gaitctl.conf"): _MODULES_TEXT,
    Path("/etc/udev/rules.d/90-gaitctl.rules"): _RULES_TEXT,
    Path("/etc/systemd/system.conf.d/90-gaitctl.conf"): _WATCHDOG_TEXT,
    USERS: _USERS_TEXT,
    FOLDERS: _FOLDERS_TEXT,
}
_LINKS = {WANTED.with_name(HOLD_UNIT.name): HOLD_UNIT, WANTED: UNIT}
_RECORD = SETTINGS / ".installed.json"
_BEGIN, _END = "# gaitctl: begin", "# gaitctl: end"
_BLOCK = re.compile(rf"(\r?\n)?{_BEGIN}\r?\n.*?{_END}(\r?\n|\Z)".encode(), re.DOTALL)


def config_lines(board: Board) -> list[str]:
    """What the board's parts need in config.txt."""
    claims = [*board.claims(), *(board.link.claims() if board.link else ())]
    users = {user for _, user, _ in claims}
    # The analogue audio would take both PWM channels, and the buses' clocks would follow the core's.
    lines = ["dtparam=audio=off", "core_freq=250"]
    lines += ["dtparam=spi=on"] * ("SPI bus 0" in users)
    lines += [f"dtparam=i2c_vc=on,i2c_vc_baudrate={I2C_HZ}"] * ("I2C bus 0" in users)
    lines += [f"dtparam=i2c_arm=on,i2c_arm_baudrate={I2C_HZ}"] * ("I2C bus 1" in users)
    reserved = {thing for thing, user, _ in claims if user.endswith(".spi") or not user}
    if "SPI bus 1" in users:
        selects = [pin for device, pin in SPI_SELECT_PINS.items() if device[0] == "1"]
        lines.append(f"dtoverlay=spi1-{sum(f'GPIO {pin}' in reserved for pin in selects)}cs")
    pins = sorted((part.pin for part in (board.coil, board.ankle_drive) if part), key=PWM_PINS.__getitem__)
    functions = (f"pin{n}={pin},func{n}={PWM_PINS[pin][1]}" for n, pin in zip(("", "2"), pins, strict=False))
    lines += [f"dtoverlay={'pwm-2chan' if len(pins) == 2 else 'pwm'},{','.join(functions)}"] * bool(pins)
    levels = ((board.pins.red, "dh"), (board.pins.buzzer, "dl,pd"))
    return lines + [f"gpio={pin}=op,{level}" for pin, level in levels if pin is not None]


@dataclass(frozen=True)
class Change:
    """A file gets these bytes, or becomes a link to this path, or with None is removed."""

    path: Path
    content: bytes | Path | None


def under(root: Path, path: Path) -> Path:
    return root / path.relative_to("/")


def config_txt(root: Path) -> Path:
    for path in (Path("/boot/firmware/config.txt"), Path("/boot/config.txt")):
        if under(root, path).is_file():
            return path
    remedy = "Run this on Raspberry Pi OS, or give the root of its card as --root."
    raise InputError("has no boot/firmware/config.txt", file=root, remedy=remedy)


def present(root: Path, path: Path) -> bytes | Path | None:
    file = under(root, path)
    try:
        return file.readlink() if file.is_symlink() and path in _LINKS else file.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=file, remedy="Use sudo.") from error


def _config_without_ours(root: Path) -> bytes:
    text = present(root, config_txt(root))
    assert isinstance(text, bytes)
    # Lines that were added after the block keep the line break before them.
    return _BLOCK.sub(lambda block: (block[1] or b"") * (block.end() < len(text)), text)


def _digest(content: object) -> str:
    return hashlib.sha256(content).hexdigest() if isinstance(content, bytes) else ""


def _record(root: Path) -> tuple[dict[str, str], list[str]]:
    """The settings files that were installed, each with its digest, and the folders that were made."""
    with suppress(ValueError, KeyError, TypeError):
        record = json.loads(present(root, _RECORD))  # type: ignore[arg-type]
        return dict(record["settings"]), [str(folder) for folder in record["folders"]]
    return {}, []


def _needed(root: Path, contents: Mapping[Path, bytes | Path | None]) -> list[Change]:
    return [Change(path, content) for path, content in contents.items() if present(root, path) != content]


def installing(
    root: Path, board: Board, settings: Mapping[str, bytes], units: Mapping[Path, str]
) -> list[Change]:
    """`settings` are the files for /etc/gaitctl, by name. One that was edited there is kept as NAME.old."""
    digests, folders = _record(root)
    # The empty overlay ends the scope of the last one, which might take `audio` for its own.
    block = "\n".join(["", _BEGIN, "[all]", "dtoverlay=", *config_lines(board), _END, ""])
    contents: dict[Path, bytes | Path | None] = {}
    for name, content in settings.items():
        old = present(root, SETTINGS / name)
        if old is not None and old != content and _digest(old) != digests.get(name):
            contents[SETTINGS / f"{name}.old"] = old
        if old != content:
            digests[name] = _digest(content)
        contents[SETTINGS / name] = content
    contents[config_txt(root)] = _config_without_ours(root) + block.encode()
    contents[HOLD_PLAN] = hold_plan(board, settings[BOARD.name])
    if present(root, LAST_GOOD / BOARD.name) != settings[BOARD.name]:
        contents[LAST_GOOD / BOARD.name] = None  # The leg must not fall back on wiring that it no longer has.
    texts = _TEXTS | {path: _WRITTEN_BY + text for path, text in units.items()}
    needed = _needed(root, contents | {path: text.encode() for path, text in texts.items()} | _LINKS)
    made = {str(folder) for one in needed for folder in one.path.parents if not under(root, folder).exists()}
    record = {"format": 1, "settings": digests, "folders": sorted({*folders, *made})}
    return _needed(root, {_RECORD: json.dumps(record).encode()}) + needed


def installed_options(root: Path) -> list[str] | None:
    """What follows `run` or `node` in the installed unit, whichever release wrote it. None without a unit."""
    if not isinstance(unit := present(root, UNIT), bytes):
        return None
    text = unit.decode(errors="replace").replace("\\\n", " ")
    if commands := re.findall(r"^ExecStart=.* -m gaitctl (?:run|node) (.*)", text, re.MULTILINE):
        return str(commands[-1]).split()
    remedy = "Install the service afresh, with --board and its other options."
    raise InputError("does not start gaitctl", file=under(root, UNIT), place="ExecStart", remedy=remedy)


def undoing(root: Path, keep_settings: bool = False) -> list[Change]:
    """Settings that were edited since, the calibration and the logs all stay."""
    installed = {SETTINGS / Path(name).name: digest for name, digest in _record(root)[0].items()}
    unedited = [path for path, digest in installed.items() if _digest(present(root, path)) == digest]
    contents: dict[Path, bytes | None] = dict.fromkeys((*_LINKS, UNIT, HOLD_UNIT, *_TEXTS, HOLD_PLAN))
    contents[config_txt(root)] = _config_without_ours(root)
    return _needed(root, contents | dict.fromkeys([] if keep_settings else [*unedited, _RECORD]))


def apply(root: Path, changes: list[Change], note: str = "") -> None:
    """`note` is for the profile's history."""
    _, made = _record(root)
    for change in changes:
        if not under(root, change.path).parent.resolve().is_relative_to(root.resolve()):
            raise InputError("leads out of the root", file=under(root, change.path), remedy="Check --root.")
    if any(change.path == PROFILE and change.content is not None for change in changes):
        # Its history may refuse it, which must not leave a new board file with the old wiring's set-up.
        changes = sorted(changes, key=lambda one: not (one.path == _RECORD or one.path.match("profile.*")))
    umask = os.umask(0o022)  # The service's user must be able to read them.
    try:
        for change in changes:
            if change.path == PROFILE:
                _make_profile(under(root, PROFILE), change.content, note)
            else:
                _make(under(root, change.path), change.content)
    finally:
        os.umask(umask)
    for folder in sorted(made, reverse=True) if present(root, _RECORD) is None else ():
        with suppress(OSError, ValueError):
            under(root, Path(folder)).rmdir()


def _make_profile(file: Path, content: bytes | Path | None, note: str) -> None:
    """Its history gets what goes and what comes. An empty profile alone starts none."""
    old = present(file.parent, Path("/", file.name))
    if file.is_symlink():  # What it leads to stays as it is.
        _make(file, old)
    kept = content if isinstance(content, bytes) else old
    if isinstance(kept, bytes) and (note or {old, kept} - {None, EMPTY_PROFILE} or history.versions(file)):
        _let_all_read(file)  # A save keeps the mode, and gives it to the new versions.
        history.save(file, kept, note or ("Installed." if content not in (None, old) else ""))
        _let_all_read(file)
        if content is not None:
            return
    _make(file, content)


def _let_all_read(file: Path) -> None:
    """A profile that the service cannot read would give way to the last good one, perhaps another wearer's."""
    with suppress(OSError):
        file.chmod(file.stat().st_mode | 0o044)


def _make(file: Path, content: bytes | Path | None) -> None:
    try:
        if file.is_symlink() or not isinstance(content, bytes):
            file.unlink(missing_ok=True)
        if isinstance(content, Path):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.symlink_to(content)
    except OSError as error:
        raise InputError(f"cannot be changed: {error.strerror}", file=file, remedy="Use sudo.") from error
    if isinstance(content, bytes):
        with replacing(file) as stream:
            stream.write(content)
