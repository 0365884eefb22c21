"""Adding a board's nodes, real or emulated, to its other rigs."""

import dataclasses
from collections.abc import Callable

from gaitctl.base.errors import InputError, suggest
from gaitctl.config.board import Board
from gaitctl.config.link import Link
from gaitctl.nodes.pairing import load_key
from gaitctl.nodes.receiving import NodesRig
from gaitctl.runtime.rig import Emulation, Rig

OwnRigs = Callable[[Board, Emulation | None], list[Rig]]


def with_nodes(board: Board, link: Link, emulation: Emulation | None, own_rigs: OwnRigs) -> list[Rig]:
    """The nodes come first, since a link takes seconds to open. Serial ports are never emulated."""
    if not emulation or all(node.serial for node in link.node.values()):
        _refuse_faults(board, emulation, "Only a radio's faults are emulated.")
        rigs = [NodesRig(link, load_key(link.key_file)), *own_rigs(board, emulation)]
    else:
        rigs = _emulated(board, link, emulation, own_rigs)
    columns = [name for rig in rigs for name in rig.columns]
    if twice := [name for name in columns if columns.count(name) > 1]:
        raise InputError(f"has {twice[0]} both wired and from a node", place="--board", remedy="Remove one.")
    return rigs


def _refuse_faults(board: Board, emulation: Emulation | None, remedy: str) -> None:
    if emulation and emulation.faults and not board.wired:
        raise InputError(f"'{emulation.faults[0][0]}' is not known", place="--fault", remedy=remedy)


def _emulated(board: Board, link: Link, emulation: Emulation, own_rigs: OwnRigs) -> list[Rig]:
    from gaitctl.hardware.emulation.motion import synthetic
    from gaitctl.hardware.emulation.rig import EmulatedRig
    from gaitctl.nodes.emulated import FAULTS
    from gaitctl.nodes.motion import EmulatedNodesRig

    if emulation.source:
        raise InputError(
            "cannot feed emulated nodes", place="--source", remedy="Leave it out, or use `replay`."
        )
    of_radio = dataclasses.replace(emulation, faults=tuple(f for f in emulation.faults if f[0] in FAULTS))
    of_board = dataclasses.replace(emulation, faults=tuple(f for f in emulation.faults if f[0] not in FAULTS))
    _refuse_faults(board, of_board, suggest("", FAULTS))
    others = own_rigs(board, of_board)
    nodes = EmulatedNodesRig(link, synthetic(board).chunks, board.rate_hz, of_radio)
    if wearer := next((rig for rig in others if isinstance(rig, EmulatedRig)), None):
        nodes.delay_s = lambda: wearer.delay_s
    return [nodes, *others]
