"""How a board's EMG channels are read."""

from collections.abc import Mapping
from dataclasses import dataclass

from gaitctl.base.abi import GC, Fields, enum_names
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import q12
from gaitctl.base.schema import key

FORMS = enum_names("GC_EMG_AUTO", prefix="GC_EMG_")
MAINS_HZ = (50, 60)


def is_emg(column: str) -> bool:
    return column.removeprefix("other_").startswith("emg_")


@dataclass(frozen=True)
class Muscle:
    form: str = key("What the sensor gives; auto tells from the signal.", "auto", choices=FORMS)
    rest: float = key("The envelope at rest, in the column's unit. It needs peak.", 0.0, 0, 131072)
    peak: float = key("The envelope at full effort. With 0, both are learned while walking.", 0.0, 0, 131072)

    def __post_init__(self) -> None:
        if (self.rest or self.peak) and q12(self.peak) <= q12(self.rest):
            raise InputError("is not above rest", place="peak", remedy="Raise it, or leave both out.")


@dataclass(frozen=True)
class Emg:
    mains_hz: int = key("The hum to take out of raw signals.", 50, choices=MAINS_HZ)
    muscle: dict[str, Muscle] = key("Settings for a column, such as emg_gastrocnemius.", dict)

    def __post_init__(self) -> None:
        for name in self.muscle:
            if not is_emg(name):
                raise InputError("is no EMG column", place=f"muscle.{name}", remedy=f"Write emg_{name}.")

    def fields(self, channel_of: Mapping[str, int]) -> Fields:
        """As a gc_emg_setup, for those of the columns that are EMG."""
        columns = list(filter(is_emg, channel_of))
        if len(columns) > GC.MAX_MUSCLES:
            raise InputError(f"uses {len(columns)} EMG columns", remedy=f"Use at most {GC.MAX_MUSCLES}.")
        muscles = [(channel_of[name], self.muscle.get(name, Muscle())) for name in columns]
        setups = [
            {"channel": channel, "form": FORMS.index(m.form), "rest": q12(m.rest), "peak": q12(m.peak)}
            for channel, m in muscles
        ]
        return {"count": len(setups), "mains_hz": self.mains_hz, "muscle": setups}
