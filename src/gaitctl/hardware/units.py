"""The systemd units of the controller. The card image and `gaitctl install` both use these."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gaitctl.base.names import SWITCHED_OFF_STATUS
from gaitctl.config.board import Board
from gaitctl.hardware import hold_plan
from gaitctl.hardware.actuators import PWM_PINS_VARIABLE
from gaitctl.hardware.calibration import SERVICE_STATE

SETTINGS = Path("/etc/gaitctl")
BOARD = SETTINGS / "board.toml"
PROFILE = SETTINGS / "profile.toml"
LOG, DAYS = SERVICE_STATE / "logs/walk.mcap", SERVICE_STATE / "days"
LAST_GOOD = SERVICE_STATE / "last-good"
HOLD_PLAN = LAST_GOOD / hold_plan.FILE_NAME
_DRIVER_WAIT_MS = 5000


@dataclass(frozen=True)
class Programs:
    """Where they are on the Pi."""

    python: Path = Path(sys.executable)
    hold: Path = hold_plan.PROGRAM


def _command_line(*words: object) -> str:
    def quoted(word: str) -> str:
        word = word.replace("%", "%%").replace("\\", "\\\\").replace('"', '\\"')
        return f'"{word}"' if set(word) & set(" \t'\"\\;") else word

    return " ".join(quoted(str(word)) for word in words)


def hold_unit(programs: Programs) -> str:
    return f"""\
[Unit]
Description=gaitctl holding current
DefaultDependencies=no
RequiresMountsFor={SERVICE_STATE}

[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=-{_command_line(programs.hold, "-w", _DRIVER_WAIT_MS, HOLD_PLAN, BOARD)}
Nice=-20

[Install]
WantedBy=multi-user.target
"""


def controller_unit(programs: Programs, board: Board, options: Sequence[object]) -> str:
    gaitctl = [programs.python, "-m", "gaitctl"]
    is_node = board.link and board.link.send
    log = () if is_node else ("--log", LOG, "--log-by-wearer", "--days", DAYS)
    run = [
        "node" if is_node else "run",
        "--board",
        BOARD,
        *options,
        "--last-good",
        LAST_GOOD,
        "--quiet",
        *log,
    ]
    reload = "" if is_node else _command_line(*gaitctl, "reload")
    afterwards = (
        f"case $$EXIT_STATUS in {SWITCHED_OFF_STATUS}) systemctl --no-block poweroff;; [1-9]*) sleep 1;; esac"
    )
    pwm_pins = sorted(part.pin for part in (board.coil, board.ankle_drive) if part)
    return f"""\
[Unit]
Description=gaitctl prosthesis controller
# The leg waits for its files and its devices, and for nothing else. A mount that fails does not stop it.
DefaultDependencies=no
After=gaitctl-hold.service local-fs.target systemd-journald.socket systemd-sysusers.service
After=systemd-modules-load.service systemd-udev-trigger.service
Conflicts=shutdown.target
Before=shutdown.target
# Never give up restarting.
StartLimitIntervalSec=0

[Service]
Type=notify
# A SIGHUP waits until the controller can take it.
ExecStart={_command_line("/usr/bin/env", "--block-signal=HUP", *gaitctl, *run)}
ExecReload={reload}
# The guard acts first. This covers the case in which it has ended too.
ExecStopPost=-+{_command_line(programs.hold, HOLD_PLAN, BOARD)}
# The wearer's long press powers the Pi down. After a failed start, a pause leaves time to log in and mend it.
ExecStopPost=-+/bin/sh -c '{afterwards}'
SuccessExitStatus={SWITCHED_OFF_STATUS}
RestartPreventExitStatus={SWITCHED_OFF_STATUS}
Restart=always
RestartSec=0
# Longer than an SD card may stall.
WatchdogSec=10
TimeoutStartSec=120
TimeoutStopSec=30
# The guard sounds its alarm while the next controller starts, and then ends by itself.
KillMode=process
OOMScoreAdjust=-900
Nice=-10
LimitRTPRIO=90
LimitMEMLOCK=infinity
LimitCORE=0
User=gaitctl
UMask=0002
Environment={PWM_PINS_VARIABLE}={",".join(map(str, pwm_pins))}
ReadWritePaths=-{SERVICE_STATE}
RuntimeDirectory=gaitctl
NoNewPrivileges=yes
ProtectSystem=strict
ProtectHome=read-only

[Install]
WantedBy=multi-user.target
"""
