"""The Arduino examples, built for a Nano with Debian's Arduino core. One is run, on a simulated chip."""

import os
import subprocess
from pathlib import Path

import pytest
from support import ROOT, program

from gaitctl import _link
from gaitctl.base.abi import GC
from gaitctl.config.board import load_board
from gaitctl.nodes.receiving import make_receiver, report_on

KEY = bytes(range(100, 116))
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
RF24 = Path(os.environ.get("GAITCTL_RF24", ROOT / "build/RF24"))
FOLDERS = [
    ARDUINO / name
    for name in ("cores/arduino", "libraries/Wire/src", "libraries/Wire/src/utility", "libraries/SPI/src")
]
FLAGS = [
    *[
        "-mmcu=atmega328p",
        "-DF_CPU=16000000L",
        "-DARDUINO=10807",
        "-DARDUINO_ARCH_AVR",
        "-DDECIMAL_DIG=9",
        "-Os",
    ],
    *["-ffunction-sections", "-fdata-sections", "-fno-exceptions"],
    *(f"-I{folder}" for folder in (*FOLDERS, ARDUINO / "variants/eightanaloginputs", RF24)),
]


def compiled(source, folder, *more):
    language = {".c": ["-std=gnu11"], ".S": []}.get(
        source.suffix, ["-xc++", "-std=gnu++11", "-fno-threadsafe-statics", "-includeArduino.h"]
    )
    out = folder / f"{source.name}.o"
    subprocess.run([program("avr-gcc"), *FLAGS, *language, *more, "-c", source, "-o", out], check=True)
    return out


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    if not ARDUINO.exists():
        pytest.skip("needs Debian's arduino-core-avr")
    folder = tmp_path_factory.mktemp("arduino")
    (folder / "key.h").write_text(f"const uint8_t KEY[] = {{{', '.join(map(str, KEY))}}};")
    wanted = ["main", "hooks", "abi", "Print", "HardwareSerial", "HardwareSerial0", "Wire", "twi", "SPI"]
    wanted += ["wiring", "wiring_analog", "wiring_digital"]
    core = [compiled(s, folder, "-w") for each in FOLDERS for s in each.glob("*.c*") if s.stem in wanted]
    subprocess.run(["avr-ar", "rcs", folder / "core.a", *core], check=True)

    def build(name, *flags, libraries=()):
        sketch = ROOT / "examples/nodes" / name
        own = [
            compiled(sketch / f, folder, "-Wall", "-Werror", f"-I{folder}", *flags)
            for f in (f"{name}.ino", "src/packet.c")
        ]
        objects = [*own, *(compiled(source, folder, "-w") for source in libraries), folder / "core.a"]
        subprocess.run(["avr-gcc", *FLAGS, "-Wl,--gc-sections", *objects, "-o", folder / name], check=True)
        return folder / name

    return build


@pytest.mark.parametrize("name", ["leg_node", "usb_receiver"])
def test_the_radio_sketches_fit_a_nano(build, name):
    if not RF24.exists():
        pytest.skip("needs the RF24 library's source; `make build/RF24` fetches it")
    sizes = subprocess.check_output(["avr-size", build(name, libraries=[RF24 / "RF24.cpp"])], text=True)
    code, data, zeroed = map(int, sizes.splitlines()[1].split()[:3])
    assert code + data < 30720 and data + zeroed < 1400


def test_a_simulated_nano_joins_the_receiver_and_lights_its_green_led(build, tmp_path):
    if not Path("/usr/include/simavr").exists():
        pytest.skip("needs Debian's libsimavr-dev")
    subprocess.run(
        ["cc", Path(__file__).with_name("nano.c"), "-lsimavr", "-o", tmp_path / "nano"], check=True
    )
    link = load_board(ROOT / "examples/nodes/two-legs.toml").link
    receiver = make_receiver(link, KEY, {name: 0 for node in link.node.values() for name in node.names})
    unframer, leds = _link.Unframer(), []
    command = [tmp_path / "nano", build("leg_node", "-DUSE_SERIAL")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as nano:
        for now_us in range(1000, 1_500_000, 1000):
            receiver.read(now_us)
            call = receiver.request(now_us) if now_us > 100_000 else b""
            frame = _link.framed(call) if call and _link.node_of(call) == 1 else b""
            nano.stdin.write(bytes([len(frame)]) + frame)
            nano.stdin.flush()
            for packet in unframer.packets(nano.stdout.read(nano.stdout.read(1)[0])):
                receiver.take(packet, now_us + 1000)
            leds.append(nano.stdout.read(1)[0] >> 4 & 3)
    report, values = report_on(receiver, 1), receiver.history()[-1][2]
    assert report.live and report.received > 130 and not report.lost
    assert report.rate_hz == pytest.approx(100, abs=3)
    assert values[:4] + values[10:] == pytest.approx([102.3 * n for n in (1, 2, 3, 4, 7, 8)], abs=1)
    assert values[4:10] == [GC.PACKET_MISSING] * 6  # No IMU is on its bus.
    assert (leds[50], leds[-1]) == (0b01, 0b10)
