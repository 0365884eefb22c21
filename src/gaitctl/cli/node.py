"""gaitctl node"""

import math
from contextlib import closing
from pathlib import Path

import click

from gaitctl.app.rigs import rigs_for
from gaitctl.base.errors import InputError
from gaitctl.base.faults import PLAUSIBILITY, fault_names
from gaitctl.base.names import PHASES
from gaitctl.cli.live import LiveLine
from gaitctl.cli.options import FILE, settings_options
from gaitctl.config.link import KEY_FILE, PHASE_COLUMNS
from gaitctl.hardware.emulation.preload import restart_with_emulator
from gaitctl.nodes.pairing import load_key, make_key
from gaitctl.nodes.sending import SendingRig
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.rig import Emulation
from gaitctl.runtime.session import Session


@click.command()
@click.option("--board", metavar="FILE", help="A board file with a [link.send] table.")
@settings_options
@click.option(
    "--seconds", type=float, default=math.inf, help="Stop after this long. The default is at Ctrl-C."
)
@click.option("--emulate", type=FILE, metavar="DIR", help="Run on emulated chips, in DIR.")
@click.option("--pair", is_flag=True, help="Make the pairing's key if there is none, show it, and stop.")
@click.option("--quiet", is_flag=True, help="Print only messages and warnings while it runs.")
def node(settings: Settings, seconds: float, emulate: Path | None, pair: bool, quiet: bool) -> None:
    """Be a sensor node: send samples, or the detected phase, to a receiver."""
    board, link = settings.board, settings.board.link
    if pair:
        _pair(link.key_file if link else KEY_FILE)
        return
    if not seconds > 0:
        raise InputError(f"is {seconds}", place="--seconds", remedy="Give a number above 0.")
    if not (link and link.send):
        raise InputError(
            "must name a node's file", place="--board", remedy="Give one with a [link.send] table."
        )
    if link.send.rate_hz > board.rate_hz:
        raise InputError("is above the board's rate_hz", place="link.send.rate_hz", remedy="Lower it.")
    if emulate:
        restart_with_emulator(emulate)
    rigs = rigs_for(board, Emulation(emulate) if emulate else None)
    own = [name for rig in rigs for name in rig.columns]
    if absent := [name for name in link.send.columns if name not in (*own, *PHASE_COLUMNS)]:
        remedy = f"Use node_phase, node_release, {', '.join(own)}."
        raise InputError(f"the board has no '{absent[0]}'", place="link.send.columns", remedy=remedy)

    detects = link.send.detects
    with closing(SendingRig(link, emulate)) as sender, closing(LiveLine()) as line:
        session = Session(
            settings,
            [*rigs, sender],
            seconds=seconds,
            detects=detects,
            on_message=line.tell,
            on_warning=line.warn,
        )
        sender.start()
        with session:
            for rows in session.batches():
                time_s, output = rows["time_us"][-1] / 1e6, rows["output"][-1]
                if not quiet and line.is_due(time_s):
                    phase = PHASES[output["phase"]] if detects else ""
                    implausible = int(output["faults"]) & PLAUSIBILITY if detects else 0
                    faults = fault_names(int(rows["sample"]["faults"][-1]) | implausible)
                    line.write(f"{time_s:6.1f} s {sender.node.sent} sent  {faults or 'connected'}  {phase}")
    click.echo(f"Node {link.send.number} sent {sender.node.sent} samples.")


def _pair(key_file: str) -> None:
    made = make_key(key_file)
    numbers = ", ".join(f"0x{byte:02x}" for byte in load_key(key_file))
    click.echo(f"{'Made' if made else 'Kept'} the key in {key_file}. Copy that file to each Pi of this leg.")
    click.echo(f"For a sketch, save this line as key.h:\nconst uint8_t KEY[] = {{{numbers}}};")
