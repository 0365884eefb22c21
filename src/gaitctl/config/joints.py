"""What concerns a below-knee leg, which has an ankle and no knee."""

from gaitctl.config.board import Board
from gaitctl.config.profile import Profile
from gaitctl.config.profile_text import differences, needs_a_knee


def is_below_knee(board: Board) -> bool:
    return bool(board.ankle and not board.knee)


def differences_on(first: Profile, second: Profile, has_knee: bool) -> dict[str, tuple[str, str]]:
    """The keys that differ, of those that act on such a leg."""
    found = differences(first, second)
    return {key: pair for key, pair in found.items() if has_knee or not needs_a_knee(key)}
