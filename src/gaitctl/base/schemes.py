"""Each paper's names for the parts of a stride, and the phases that they cover."""

from gaitctl.base.names import PHASES

Span = tuple[str, str]  # The first and the last phase that a class covers.

_LR, _MS, _TS, _PS, _ISW, _MSW, _TSW = PHASES[2:]
_RESTS = {"stand": ("stand", "stand"), "sit": ("sit", "sit")}
_SWING = (_ISW, _TSW)

# In stride order. Two classes that share a phase divide its time evenly.
_WALKING: dict[str, dict[str, Span]] = {
    "perry": {phase: (phase, phase) for phase in PHASES[2:]},
    "five": {phase: (phase, phase) for phase in (_LR, _MS, _TS, _PS)} | {"swing": _SWING},
    "contact": {"stance": (_LR, _PS), "swing": _SWING},
    "rattanasak": {
        "heel_strike": (_LR, _LR),
        "foot_flat": (_LR, _LR),
        "midstance": (_MS, _MS),
        "heel_off": (_TS, _TS),
        "toe_off": (_PS, _PS),
        "swing": _SWING,
    },
    "chapter4": {
        "controlled_plantarflexion": (_LR, _LR),
        "controlled_dorsiflexion": (_MS, _TS),
        "powered_plantarflexion": (_PS, _PS),
        "swing": _SWING,
    },
    "khan": {
        "initial_stance": (_LR, _LR),
        "mid_stance": (_MS, _TS),
        "terminal_stance": (_PS, _PS),
        "initial_swing": (_ISW, _MSW),
        "terminal_swing": (_MSW, _TSW),
    },
    "jeon": {"heel_strike": (_LR, _LR), "full_contact": (_MS, _TS), "heel_off": (_TS, _PS), "swing": _SWING},
    "nascimento": {
        "loading_response": (_LR, _LR),
        "midstance": (_MS, _TS),
        "propulsion": (_TS, _PS),
        "swing": _SWING,
    },
}

SCHEMES: dict[str, dict[str, Span]] = {name: _RESTS | classes for name, classes in _WALKING.items()}


def phases_of(span: Span) -> tuple[str, ...]:
    return PHASES[PHASES.index(span[0]) : PHASES.index(span[1]) + 1]


def scheme_of(labels: set[str]) -> str | None:
    """The first scheme whose classes include all these labels."""
    return next((name for name, classes in SCHEMES.items() if labels <= classes.keys()), None)
