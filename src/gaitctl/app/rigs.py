"""Which rigs a board file asks for. Each is imported only if it is, so that the leg starts fast."""

from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.runtime.rig import Emulation, Rig


def rigs_for(board: Board, emulation: Emulation | None = None) -> list[Rig]:
    """The loop reads them in this order."""
    if board.link and board.link.node:
        from gaitctl.nodes.receiving import with_nodes

        return with_nodes(board, board.link, emulation, _own_rigs)
    if not (rigs := _own_rigs(board, emulation)):
        raise InputError("has no sensors", place="--board", remedy="Add its parts, or a [simulation] table.")
    return rigs


def _own_rigs(board: Board, emulation: Emulation | None) -> list[Rig]:
    rigs: list[Rig] = []
    if board.simulation:
        from gaitctl.simulation.board import SimulatedRig

        rigs.append(SimulatedRig(board, board.simulation))
    elif board.wired and emulation:
        from gaitctl.hardware.emulation.rig import emulated_rigs

        rigs += emulated_rigs(board, emulation)
    elif board.wired:
        from gaitctl.hardware.rig import BoardRig

        rigs.append(BoardRig(board))
    return rigs
