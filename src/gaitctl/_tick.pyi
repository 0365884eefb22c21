from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl._law import Caller

def put_readings(samples: NDArray[np.int32], channel: int, readings: NDArray[np.float64]) -> None: ...

class Core:
    def __init__(self, setup: bytes, table: bytes) -> None: ...
    def reset(self) -> None: ...
    def retune(self, setup: bytes) -> None: ...
    def restore(self, state: bytes) -> None: ...
    def run(
        self, samples: NDArray[np.int32], law: Caller | None = None, answers: NDArray[np.int32] | None = None
    ) -> NDArray[np.int32]: ...
    def step(
        self,
        dt_us: int,
        readings: Iterable[tuple[str, Any]],
        channels: dict[str, int],
        as_float: Callable[[Any, str], float],
        law: Caller | None = None,
    ) -> dict[str, int]: ...
    def features(
        self, samples: NDArray[np.int32], setup: bytes
    ) -> tuple[NDArray[np.int32], NDArray[np.bool_]]: ...
