import re

import pytest
from hardware.scenes import board

from gaitctl.base.errors import InputError
from gaitctl.base.schema import to_data
from gaitctl.config.board import SHIPPED, board_from, load_board

MOTOR = {"servo": None, "motor": {"pin": 12, "direction_pin": 16}}


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.toml")), ids=lambda path: path.stem)
def test_a_shipped_board_survives_the_log(path):
    assert board_from(to_data(load_board(path))) == load_board(path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pins": {"buzzer": 22}}, "pins.buzzer: needs GPIO 22, which pins.red has"),
        ({"pins": {"button": 10}}, "pins.button: needs GPIO 10, which adc.main.spi has"),
        ({"pins": {"green": 3}}, "pins.green: needs GPIO 3, which imu.shank has"),
        ({"pins": {"heartbeat": 13}}, "needs GPIO 13, which knee.coil.pin has"),
        ({"knee": {"encoder": None}, "pins": {"red": 7}}, "adc.main.spi: needs GPIO 7, which pins.red has"),
        ({"knee": {"coil": {"pin": 18}}}, "ankle.servo.pin: needs PWM channel 0, which knee.coil.pin has"),
        ({"knee": {"coil": {"pin": 19}}, "adc": {"b": {"spi": "1.0"}}}, "needs GPIO 19, which adc.b.spi has"),
        ({"knee": {"coil": {"pin": 5}}}, "knee.coil.pin: 5 is not known"),
        ({"knee": {"encoder": {"spi": "0.0"}}}, "knee.encoder.spi: needs GPIO 8, which adc.main.spi has"),
        ({"knee": {"encoder": {"spi": "1.0"}}}, "knee.encoder.spi: '1.0' is not known"),
        ({"knee": {"encoder": {"chip": "as5600"}}}, "Give its 'i2c', and no 'spi'"),
        ({"knee": {"encoder": {"chip": "as5600", "spi": None, "i2c": 1}}}, "needs address 0x36 on I2C bus 1"),
        ({"imu": {"thigh": {"address": 0x68}}}, "imu.thigh: needs address 0x68 on I2C bus 1"),
        ({"imu": {"foot": {"i2c": 0}}}, "imu: has 3 chips"),
        ({"imu": {"shank": {"axes": ["x", "y", "-z"]}}}, "imu.shank.axes: is no way"),
        ({"imu": {"shank": {"axes": ["x", "x", "z"]}}}, "imu.shank.axes: is no way"),
        ({"fsr": {"toe": {"channel": 7}}}, "fsr.toe.channel: needs channel 7 of adc.main"),
        ({"fsr": {"toe": {"channel": 6}}}, "battery.channel: needs channel 6 of adc.main, which fsr.toe"),
        ({"fsr": {"toe": {"adc": "mian"}}}, "Did you mean 'main'?"),
        ({"fsr": {"toe": None, "tow": {"channel": 4}}}, "fsr.tow: is not a known site"),
        ({"fsr": {"toe": {"newtons_per_v": 100}}}, "mixes counts and newtons"),
        ({"adc": None}, "has no ADC"),
        ({"ankle": {"motor": MOTOR["motor"]}}, "both a servo and a motor"),
        ({"ankle": MOTOR | {"encoder": None}}, "ankle.motor: has no feedback"),
        ({"ankle": MOTOR, "pins": {"button": 16}}, "which ankle.motor.direction_pin has"),
        ({"ankle": {"servo": {"us_per_deg": 80}}}, "which no servo takes"),
        ({"knee": {"coil": None}}, "knee: has no driver"),
        ({"knee": {"safe_damper": 0.9}}, "knee.safe_damper: is 0.90 A, above coil.continuous_a"),
        ({"knee": {"coil": {"regulated": False, "supply_v": 5}}}, "cannot drive the holding current"),
        ({"battery": {"critical_v": 11}}, "battery.critical_v: is not below warn_v"),
        ({"battery": {"divider": 2}}, "battery.warn_v: is beyond the 6.6 V"),
        ({"simulation": {"sensors": ["fsr_heel"]}}, "simulation: stands beside real parts"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_board_is_refused(changes, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        board(**changes)
    assert caught.value.remedy
