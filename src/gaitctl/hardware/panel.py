"""The button, the LEDs and the buzzer, through RPi.GPIO. The button is polled: edges fail on newer kernels."""

from collections.abc import Callable, Collection
from typing import Any

from gaitctl.base.errors import InputError, import_extra
from gaitctl.config.wiring import Pins

SIGNALS = ("red", "orange", "green", "buzzer")
_STEP_S = 0.1

# Each signal's pattern, a character for each step, repeated from the moment that the state begins.
PATTERNS: dict[str, dict[str, str]] = {
    "uncalibrated": {"red": "#"},
    "unlinked": {"red": "#", "buzzer": "#####".ljust(100)},
    "calibrating": {"orange": "#"},
    "calibrated": {"green": "#", "buzzer": "###".ljust(30)},
    "refused": {"red": "#", "orange": "## ", "buzzer": "# # #".ljust(30)},
    "ready": {"green": "#"},
    "warning": {"green": "#", "orange": "#####     ", "buzzer": "#".ljust(50)},
    "battery": {"green": "#", "orange": "#####     ", "buzzer": "## ##".ljust(100)},
    "alarm": {"red": "## ", "buzzer": "## "},
}


def lit(state: str, since_s: float) -> set[str]:
    step = int(since_s / _STEP_S)
    return {name for name, pattern in PATTERNS[state].items() if pattern[step % len(pattern)] == "#"}


class Panel:
    """`after_write` is called after each change of a pin."""

    def __init__(self, pins: Pins, after_write: Callable[[], object] = lambda: None) -> None:
        self._button, self._after_write = pins.button, after_write
        self._pins = {name: pin for name in SIGNALS if (pin := getattr(pins, name)) is not None}
        self._lit: Collection[str] = ()
        self._gpio: Any = None
        if not self._pins and self._button is None:
            return
        try:
            self._gpio = gpio = import_extra("RPi.GPIO", "pi")
            gpio.setwarnings(False)
            gpio.setmode(gpio.BCM)
            for pin in self._pins.values():
                gpio.setup(pin, gpio.OUT, initial=gpio.LOW)
                after_write()
            if self._button is not None:
                gpio.setup(self._button, gpio.IN, pull_up_down=gpio.PUD_UP)
        except RuntimeError as error:
            remedy = "On a Pi, use sudo or join the group gpio. Elsewhere, add --emulate DIR."
            raise InputError(str(error).rstrip(".!"), file="RPi.GPIO", remedy=remedy) from error

    @property
    def pressed(self) -> bool:
        return self._button is not None and not self._gpio.input(self._button)

    def show(self, signals: Collection[str]) -> None:
        for name, pin in self._pins.items():
            if (name in signals) != (name in self._lit):
                self._gpio.output(pin, name in signals)
                self._after_write()
        self._lit = signals

    def close(self) -> None:
        """The pins stay outputs, and low: a buzzer's must not float."""
        self.show(())
