def tables() -> tuple[
    list[tuple[str, str, int]],
    list[tuple[str, int, str, str, int, list[int]]],
    list[tuple[str, str, str, str]],
]: ...
