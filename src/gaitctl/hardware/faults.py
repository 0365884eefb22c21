"""What each of a board's faults means to the wearer, and what to do about it."""

from gaitctl.vocabulary import FAULTS, PLAUSIBILITY_FAULTS

_SHOWN_S = 2.0  # so that the briefest fault is seen, and one that flickers is told once

ADVICE = {
    "imu-nack": "An IMU does not answer. Check its supply and leads, and keep them away from the motor's.",
    "imu-hang": "The I2C bus hangs. Check its leads and pull-ups; a shorter cable helps.",
    "imu-zeros": "An IMU reads all zeros. Look for a short from SDA to ground.",
    "imu-reset": "An IMU lost its settings. Its supply dips: add a capacitor at the chip.",
    "imu-frozen": "An IMU repeats one reading. Check its supply, or replace it.",
    "adc-unplugged": "An ADC does not answer. Check its supply, its SPI leads and its half-supply divider.",
    "fsr-open": "An FSR's lead is broken. If no resistor lies across the FSR, give it zero_v = 0.",
    "fsr-stuck-high": "An FSR reads full scale. Look for a short across it, or a loose resistor to ground.",
    "load-cell-broken": "The load cell reads at a rail. Check its four wires and its amplifier's zero.",
    "encoder-lost": "An encoder is silent or out of range. Check its leads, its magnet and its zero_deg.",
    "coil-open": "No current reaches the damper, so THE KNEE IS LOOSE. Check the coil's leads and driver.",
    "coil-short": "The damper draws more than it is told to. Check its driver and its sensor's scale.",
    "coil-hot": "The coil is hot, and gets no more than the holding current. Lower the profile's damping.",
    "ankle-stall": "The ankle does not follow. Look for a jam, and check its supply and its direction.",
    "battery-low": "The battery is low. Charge it soon.",
    "battery-critical": "The battery is nearly empty, and the knee is loose without it. Sit down now.",
    "pwm-lost": "An output cannot be written. Stop whatever else uses the PWM or GPIO pins.",
    "guard-lost": "The guard process stopped. If this recurs, look for a lack of memory.",
    "late-tick": "A tick came 50 ms late. Run gaitctl as the service, and stop other heavy programs.",
    "imu-gravity": "The shank's accelerometer does not read 1 g upward, and is not used. "
    "Check which way up it is and its `axes`, or replace it.",
    "imu-reversed": "The shank swings backward, so its IMU is not used. Walk forward a few steps. "
    "If this stays, it is back to front: turn it or correct its `axes`, and calibrate again.",
    "gyro-scale": "The shank's gyro swings too little or too far for a walk, and is not used. "
    "Check that it is fixed firmly and its `axes` are right, or replace it.",
    "load-stuck": "An insole or load cell does not feel the steps, and may start no release. "
    "Check that the insole lies flat under the foot, and that nothing presses or bypasses the sensor.",
    "no-release": "The wearer is walking on a held knee. Unless it is held on purpose, check the sensors' "
    "places, calibrate again, and then raise swing.release_readiness.",
}


def bits(*names: str) -> int:
    return sum(1 << FAULTS.index(name) for name in names)


def names(faults: int) -> list[str]:
    return [name for bit, name in enumerate(FAULTS) if faults >> bit & 1]


# The wearer must stop: the knee is locked, loose, or about to be.
GRAVE = bits("no-signal", "coil-open", "coil-short", "battery-critical", "pwm-lost", "guard-lost")
LINK = bits("link-lost", "link-stale", "link-device")
PLAUSIBILITY = bits(*PLAUSIBILITY_FAULTS)


class FaultNews:
    """Gives each fault's advice as it comes, and says when it has cleared."""

    def __init__(self) -> None:
        self._seen_s: dict[str, float] = {}

    @property
    def shown(self) -> int:
        return bits(*self._seen_s)

    def follow(self, seen: int, time_s: float) -> list[str]:
        present = names(seen)
        news = [f"{name}: {ADVICE[name]}" for name in present if name not in self._seen_s and name in ADVICE]
        self._seen_s |= dict.fromkeys(present, time_s)
        for name in [name for name, at_s in self._seen_s.items() if time_s - at_s > _SHOWN_S]:
            del self._seen_s[name]
            news += [f"{name} has cleared."] * (name in ADVICE)
        return news
