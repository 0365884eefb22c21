"""Whether a board's sensors can be made safe for a knee. docs/safety/release.md#sensor-sets has the figures."""

from dataclasses import dataclass

from gaitctl.base.fixed import q12
from gaitctl.config.board import Board
from gaitctl.config.link import PHASE_COLUMNS
from gaitctl.core.channels import FOREFOOT_BEGINS, HEEL_ENDS

_ADD_IMU = "Add an IMU on the shank."
_LOAD = "FSRs under both heel and forefoot, or a load cell"


@dataclass(frozen=True)
class Shortfall:
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}"


SPARSE_INSOLE = Shortfall(
    "the knee relies on a sparse insole alone, and two FSRs leave some 3 to 5% of stances unsafe on new people",
    "Add an IMU on the shank, and an FSR under the midfoot.",
)
LOAD_ALONE = Shortfall(
    "the knee relies on load alone, which cannot reliably tell a step from a shift of weight, "
    "and must time the swing",
    _ADD_IMU,
)
SHANK_ALONE = Shortfall(
    "the knee relies on the shank's IMU with no load sensor, so it cannot detect an aborted step or a landing",
    f"Add {_LOAD}.",
)
NODE_ALONE = Shortfall(
    "the knee relies on a node's decision alone, so it is no safer than that node's sensors, which are not known here",
    "Add the readings of a load sensor and a shank IMU to the node's columns, or wire them to this board.",
)
NO_STEP = Shortfall(
    "no sensor can show a step, so the knee is never released", f"Add an IMU on the shank, and {_LOAD}."
)


def _columns(board: Board) -> set[str]:
    """The columns of its own parts, its walker and its nodes."""
    columns = set(board.simulation.sensors if board.simulation else ())
    if board.wired:
        from gaitctl.hardware.sensors import sensor_columns

        columns.update(sensor_columns(board))
    return columns.union(*(node.names for node in board.link.node.values()) if board.link else ())


def knee_shortfall(board: Board) -> Shortfall | None:
    """None if the board has no knee, or has both a load sensor and a shank gyro."""
    if not board.knee:
        return None
    columns = _columns(board)
    places = [q12(along) for site, along in board.sites.items() if columns & {f"fsr_{site}", f"fsr_{site}_n"}]
    has_ends = bool(places) and min(places) < HEEL_ENDS and max(places) > FOREFOOT_BEGINS
    has_middle = any(HEEL_ENDS <= place <= FOREFOOT_BEGINS for place in places)
    has_load = has_ends or "knee_load_n" in columns
    if "shank_gyro_z_dps" in columns:
        return None if has_load else SHANK_ALONE
    if has_load:
        return SPARSE_INSOLE if has_ends and not has_middle else LOAD_ALONE
    return NODE_ALONE if columns.issuperset(PHASE_COLUMNS) else NO_STEP
