"""What `record` reads from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from gaitctl.base.columns import Chunk


class Source(ABC):
    """It is open once made."""

    columns: Sequence[str]
    """Those after time_s."""

    @abstractmethod
    def read(self) -> Chunk | None:
        """The rows that have come, after a wait of some 50 ms at most. InputError ends the recording."""

    def rest(self) -> Chunk | None:
        """The rows still held back at the end."""
        return None

    def delay_s(self) -> float:
        """How long rows are held back."""
        return 0.0

    @abstractmethod
    def status(self) -> str:
        """A few words on losses, for the live view."""

    @abstractmethod
    def summary(self) -> list[str]:
        """Lines on losses, for the end."""

    @abstractmethod
    def why_empty(self) -> Exception:
        """The InputError for a recording with no row."""

    @abstractmethod
    def close(self) -> None: ...
