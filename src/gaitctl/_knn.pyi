from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

INNER_RADIUS: int

def paths() -> list[str]: ...

class Kernel:
    def __init__(
        self,
        table: bytes,
        centre: ArrayLike,
        exponent: int,
        labels: ArrayLike,
        path: str | None = None,
        coarser: Kernel | None = None,
    ) -> None: ...
    @property
    def path(self) -> str: ...
    def predict(self, array: object, /) -> NDArray[Any] | None: ...
    def weigh(self, array: object) -> NDArray[np.uint64] | None: ...
    def classify_q12(self, features: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
