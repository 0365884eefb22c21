"""Scoring many settings of a detector. Each finished trial is kept, so that a sweep can be resumed."""

import dataclasses
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from gaitctl.base.documents import check_format, read_json
from gaitctl.base.errors import InputError
from gaitctl.base.schema import build, key, to_data
from gaitctl.detectors.training.fitting import Report
from gaitctl.evaluation.folds import Fold, Split
from gaitctl.evaluation.tally import Tally
from gaitctl.evaluation.trial import Bench, Candidate
from gaitctl.evaluation.workers import Workers
from gaitctl.report.tables import FORMAT, save_json


@dataclass(frozen=True)
class _Kept:
    format: int = key("The file format's number.")
    totals: dict[str, float] = key("Each figure's sum.")
    counts: dict[str, int] = key("How many values each sum holds.", low=1)


class Sweep:
    """A trial's file is named by a hash of all that decides its result, so a stale one is never used."""

    def __init__(self, bench: Bench, made: Split, folder: Path) -> None:
        self._folds, self._folder = made.folds, folder
        data = bench.data
        terrain = [values.tolist() for walk in data.walks for values in walk.references.values()]
        self._shared = _fingerprint(
            [
                version("gaitctl"),
                data.digest,
                data.align_imus,
                terrain,
                to_data(data.board),
                to_data(bench.profile),
                bench.scheme,
            ]
        )
        self.fresh: set[str] = set()
        self.used: set[str] = set()

    def score(self, candidates: Sequence[Candidate], workers: Workers, report: Report) -> list[Tally]:
        """Each candidate's tally over all folds."""
        trials = {self._key(c, fold): (c, fold) for c in candidates for fold in self._folds}
        done = {name: tally for name in trials if (tally := self._read(name))}
        for name, tally in workers({name: trial for name, trial in trials.items() if name not in done}):
            save_json(self._folder / f"{name}.json", dataclasses.asdict(tally))
            done[name] = tally
            self.fresh.add(name)
            report(len(done) / len(trials))
        self.used |= trials.keys()
        return [Tally.pooled(done[self._key(c, fold)] for fold in self._folds) for c in candidates]

    def _key(self, candidate: Candidate, fold: Fold) -> str:
        detector, pieces = candidate.detector, [dataclasses.astuple(piece) for piece in fold]
        return _fingerprint(
            [self._shared, detector.name, detector.scheme, to_data(candidate.settings), pieces]
        )

    def _read(self, name: str) -> Tally | None:
        """A missing or damaged trial is run again."""
        try:
            document = read_json(self._folder / f"{name}.json")
            check_format(document, FORMAT)
            kept = build(_Kept, document)
        except InputError:
            return None
        return Tally(kept.totals, kept.counts) if kept.totals.keys() == kept.counts.keys() else None


def _fingerprint(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]
