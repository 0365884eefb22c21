"""Reasons to doubt an evaluation's figures."""

from collections.abc import Iterator, Sequence

from gaitctl.detectors.training.data import TrainingData
from gaitctl.evaluation.folds import UNITS, Split, person_of
from gaitctl.evaluation.trial import Candidate

_FEW_GROUPS = 5


def own_labels(data: TrainingData, labels_from: Sequence[str] = ()) -> list[str]:
    """The sensors that the tick is given, and from which labels were made too."""
    sources = {*labels_from, *(source for walk in data.walks for source in walk.label_sources)}
    return sorted(source for source in sources if any(name.startswith(source) for name in data.columns))


def cautions(
    data: TrainingData, made: Split, candidates: Sequence[Candidate], labels_from: Sequence[str], person: str
) -> Iterator[str]:
    if circular := own_labels(data, labels_from):
        yield (
            f"The labels were made from {' and '.join(circular)}, which the detectors also read. "
            "That flatters them: judge them on other sensors (--inputs), or on other labels."
        )
    names = {walk.name for walk in data.walks}
    for candidate in candidates:
        listed = candidate.detector.model.about.get("recordings") if candidate.detector.model else None
        fitted = {name for name in listed if isinstance(name, str)} if isinstance(listed, list) else set()
        if seen := names & fitted:
            yield f"{candidate.name} was fitted on {len(seen)} of these recordings, so they are not held out."
        elif {person_of(n) for n in names} & {person_of(n) for n in fitted}:
            yield f"{candidate.name} was fitted on other recordings of the same people."
    if made.by != "person" and any(candidate.settings for candidate in candidates):
        people = len({person_of(name, person) for name in names})
        who = "this wearer" if people == 1 else "these wearers"
        yield f"No whole person was held out, so the figures hold for {who} alone."


def interval_cautions(made: Split) -> list[str]:
    groups = sum(map(len, made.groups))
    few = f"With only {groups} {UNITS[made.by]} to resample, the intervals are too narrow."
    return [few] if 1 < groups < _FEW_GROUPS else []
