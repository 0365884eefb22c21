"""What concerns a below-knee leg, which has an ankle and no knee."""

import re

from gaitctl.config.board import Board
from gaitctl.config.profile import Profile
from gaitctl.config.profile_text import differences

_ANKLE_KEY = re.compile(r"ankle_|push_off\.|_lift_deg|blend_s|^shoe\.|^wearer\.")


def is_below_knee(board: Board) -> bool:
    return bool(board.ankle and not board.knee)


def differences_on(first: Profile, second: Profile, has_knee: bool) -> dict[str, tuple[str, str]]:
    """The keys that differ, of those that act on such a leg."""
    found = differences(first, second)
    return {key: pair for key, pair in found.items() if has_knee or _ANKLE_KEY.search(key)}
