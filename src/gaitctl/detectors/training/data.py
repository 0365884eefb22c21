"""Labelled recordings, and their features as the core computes them."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.columns import Chunk, is_sensor
from gaitctl.base.documents import naming
from gaitctl.base.errors import InputError
from gaitctl.base.schemes import SCHEMES, Span, scheme_of
from gaitctl.config.board import Board, load_board
from gaitctl.config.profile import load_profile
from gaitctl.core.channels import Channels
from gaitctl.core.features import Track
from gaitctl.core.tick import Tick
from gaitctl.detectors.choice import NO_DETECTOR
from gaitctl.events.truth import UNKNOWN, classes_of, names_in, scheme_used
from gaitctl.recording import Recording

# What a prosthesis carries. A model that needed more could not run on the leg.
LEG_INPUTS = ("fsr", "shank", "thigh", "knee")
_WARM_UP_S = 0.2
_ROWS_AT_ONCE = 16384

Floats = NDArray[np.float32]


@dataclass(frozen=True)
class Walk:
    """One recording's time and sensors, and its labels. `label_sources` are prefixes of columns."""

    name: str
    columns: Chunk
    truth: NDArray[np.str_]
    references: Chunk = field(default_factory=dict)
    label_sources: tuple[str, ...] = ()
    is_file: bool = True

    @property
    def digest(self) -> str:
        """A fingerprint of the rows, whatever the file's name or form."""
        digest = hashlib.sha256("\n".join(self.truth.tolist()).encode(errors="replace"))
        for name in sorted(self.columns):
            digest.update(name.encode() + np.asarray(self.columns[name], "<f8").tobytes())
        return digest.hexdigest()


def joint_digest(digests: Iterable[str]) -> str:
    """One fingerprint for several walks, in this order."""
    return hashlib.sha256("".join(digests).encode()).hexdigest()


def read_walk(recording: Recording, inputs: Sequence[str] | None, truth: str = "truth_phase") -> Walk:
    """`inputs` are prefixes of columns; by default the leg's own sensors or, without those, all."""
    with naming(recording.path):
        if truth not in recording.columns:
            raise InputError(f"has no {truth} column", remedy="Label it first; see `gaitctl label`.")
        sensors = [name for name in recording.columns if is_sensor(name)]
        chosen = [name for name in sensors if name.startswith(tuple(inputs or LEG_INPUTS))]
        if not (chosen := chosen if inputs else chosen or sensors):
            wanted = f" that begins with {' or '.join(inputs)}" if inputs else ""
            raise InputError(
                f"has no sensor column{wanted}", remedy=f"It has: {', '.join(recording.columns)}."
            )
        data = recording.read()
        if truth == "truth_phase":
            scheme_used(data[truth])
    columns = {name: data[name] for name in ("time_s", *chosen)}
    references = {name: data[name] for name in ("truth_mode",) if name in data}
    sources = tuple(sorted(set(data["truth_source"].tolist()) - {""})) if "truth_source" in data else ()
    return Walk(recording.name, columns, data[truth], references, sources, recording.is_file)


@dataclass(frozen=True)
class Examples:
    """Labelled rows. `labels` index `classes`, and `walk` says which walk each row came from."""

    features: Floats
    labels: NDArray[np.intp]
    walk: NDArray[np.intp]
    classes: dict[str, Span]


@dataclass(frozen=True)
class TrainingData:
    walks: Sequence[Walk]
    board: Board = field(default_factory=load_board)
    align_imus: bool = False

    @property
    def columns(self) -> list[str]:
        """The sensors that every walk has."""
        return [n for n in self.walks[0].columns if n != "time_s" and all(n in w.columns for w in self.walks)]

    @property
    def shared_scheme(self) -> str | None:
        """The scheme that all labels belong to, if there is one."""
        return scheme_of({name for walk in self.walks for name in names_in(walk.truth)})

    @property
    def scheme(self) -> str:
        """The labels' own scheme. Where they differ, or only swing is undivided, the seven phases."""
        shared = self.shared_scheme
        return shared if shared and shared != "five" else "perry"

    @property
    def digest(self) -> str:
        return joint_digest(walk.digest for walk in self.walks)

    def narrowed(self) -> "TrainingData":
        """Without the columns that only some walks have."""
        names = ("time_s", *self.columns)
        return replace(self, walks=[replace(w, columns={n: w.columns[n] for n in names}) for w in self.walks])

    def channels(self) -> Channels:
        return Channels(self.columns, self.board.sites, self.columns)

    def usable(self, signals: Iterable[str]) -> list[str]:
        channels = self.channels()
        return [signal for signal in signals if not channels.lacking(signal)]

    def require(self, signals: Iterable[str]) -> None:
        channels = self.channels()
        if missing := dict.fromkeys(need for signal in signals for need in channels.lacking(signal)):
            raise InputError(
                f"this set-up needs {'; '.join(missing)} in every recording",
                remedy=f"Check --inputs. They share: {', '.join(self.columns) or 'no sensor'}.",
            )

    def features(self, walk: Walk, tracks: Sequence[Track]) -> tuple[Floats, NDArray[np.bool_]]:
        """Every row's scaled features, and which rows have them all."""
        signals = [track.signal for track in tracks]
        tick = Tick(self.columns, self.board, load_profile(), NO_DETECTOR.bind, signals, self.align_imus)
        parts = [
            tick.features({n: v[at : at + _ROWS_AT_ONCE] for n, v in walk.columns.items()}, tracks)
            for at in range(0, len(walk.truth), _ROWS_AT_ONCE)
        ]
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def examples(
        self,
        tracks: Sequence[Track],
        scheme: str,
        most_rows: int,
        seed: int = 0,
        report: Callable[[float], object] = lambda _: None,
    ) -> Examples:
        """About `most_rows` labelled rows at most, drawn evenly, of the classes that occur."""
        self.require(track.signal for track in tracks)
        rng = np.random.default_rng(seed)
        share = most_rows / max(sum(np.count_nonzero(walk.truth != "") for walk in self.walks), 1)
        features, labels, walks = [], [], []
        for number, walk in enumerate(self.walks):
            values, whole = self.features(walk, tracks)
            classes, times = classes_of(walk.truth, scheme), walk.columns["time_s"]
            kept = whole & (classes != UNKNOWN) & (times >= times[0] + _WARM_UP_S)
            kept &= rng.random(len(times)) < share
            features.append(values[kept])
            labels.append(classes[kept])
            walks.append(np.full(np.count_nonzero(kept), number))
            report((number + 1) / len(self.walks))
        present, indexes = np.unique(np.concatenate(labels), return_inverse=True)
        named = dict(list(SCHEMES[scheme].items())[index] for index in present)
        if absent := [n for n in list(SCHEMES[scheme])[2:] if n not in named]:
            if dead := [n for n in self.columns if all(np.isnan(w.columns[n]).all() for w in self.walks)]:
                raise InputError("has no valid reading", place=dead[0], remedy="Leave it out with --inputs.")
            remedy = "Add recordings that hold whole, labelled strides."
            raise InputError(
                f"no usable row is labelled {', '.join(absent)}", place="truth_phase", remedy=remedy
            )
        return Examples(np.concatenate(features), indexes, np.concatenate(walks), named)
