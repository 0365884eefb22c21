"""Has the installed release make one of each file that users keep, from simulated walks."""

import re
import shutil
from pathlib import Path

import numpy as np

from gaitctl import _link
from gaitctl.base.abi import GC, pack
from gaitctl.base.names import FSR_SITES, MODES
from gaitctl.detectors.fuzzy.anfis import fit_anfis
from gaitctl.detectors.fuzzy.fis import write_fis
from gaitctl.recording import write_csv
from gaitctl.simulation.walker import Activity, Wearer, record
from tools.release.common import gaitctl

SENSORS = ("fsr_heel", "fsr_mt1", "fsr_toe", "shank_gyro_z_dps", "shank_acc_x_g", "shank_acc_y_g")
_STYLES = ("normal", "slow", "shuffling", "parkinsonian")
_FOLDERS = (
    "boards",
    "profiles",
    "models",
    "logs",
    "calibrations",
    "curves",
    "groups",
    "mappings",
    "examples",
)

# Each is as small as its settings allow.
_MODELS = {
    "knn.json": "knn --no-score --set points=30",
    "fuzzy.json": "fuzzy --no-score --set premises=2 --set epochs=2",
    "fuzzy.fis": "fuzzy --no-score --set premises=2 --set epochs=2 --set shape=gaussmf",
    "lda.json": "lda --no-score --paper",
    "svm.json": "svm --no-score --paper",
    "tree.json": "tree --set splits=12",
    "lstm.json": "lstm --no-score --set units=4 --set steps=3 --set updates=60",
    "terrain.json": "terrain --no-score --set units=8 --set steps=500",
}
_BOARD = f"""\
format = 1
rate_hz = 100

[knee]

[ankle]

[simulation]
sensors = {[*SENSORS, "knee_angle_deg"]}
stand_s = 0.5
"""
_WEIGHTS = """\
weight_kg,fsr_heel,fsr_mt1,fsr_toe
0,3,5,4
2,205,190,221
5,391,369,410
10,560,545,584
20,728,709,741
"""
_MAPPING = """\
format = 1
columns = ["heel", "toe", "-", "gyro", "code"]
rate_hz = 100
decimal_comma = true
allow_empty = true

[map]
fsr_heel = "heel"
fsr_toe = "toe*0.5"
shank_gyro_z_dps = "-gyro:rad/s"
truth_phase = "code"

[labels.truth_phase]
0 = "mid_stance"
1 = "mid_swing"
"""


def _write_walk(path: Path, script: list[Activity], seed: int) -> None:
    columns = record(script, rate_hz=100, seed=seed, wearer=Wearer.random(seed, _STYLES[seed % 4]))
    write_csv(path, [{name: columns[name] for name in ("time_s", *SENSORS, "truth_phase", "truth_mode")}])


def _settings(checkout: Path, folder: Path) -> None:
    for board in [*checkout.glob("boards/*.toml"), *checkout.glob("examples/nodes/*.toml")]:
        shutil.copy(board, folder / "boards")
    (folder / "boards/small.toml").write_text(_BOARD)
    for line in gaitctl("profile list", folder).splitlines():
        name = line.split()[0]
        (folder / f"profiles/{name}.toml").write_text(gaitctl(f"profile show {name} --whole", folder))
    # This one gives only what differs from the default.
    (shown,) = re.findall(r"```toml\n(.*?)```", (checkout / "docs/guide/profiles.md").read_text(), re.S)
    (folder / "profiles/partial.toml").write_text(shown)


def _models(folder: Path, scratch: Path) -> None:
    script = [Activity("stand", 3), *(Activity("walk", 8, mode=mode) for mode in MODES)]
    for seed in (0, 4):
        _write_walk(scratch / f"p{seed}_course.csv", script, seed)
    for name, options in _MODELS.items():
        gaitctl(f"train p0_course.csv p4_course.csv --out {name} --detector {options}", scratch)
        shutil.move(scratch / name, folder / "models")
    rows = np.random.default_rng(0).uniform(-20, 80, (200, 2))
    system = fit_anfis(rows, np.hypot(*rows.T), input_names=["angle", "rate"], output_names=["damper"])
    write_fis(system, folder / "examples/knee.fis")


def _logs(folder: Path, scratch: Path) -> None:
    settings = "--profile profiles/brisk.toml --model models/tree.json --terrain-model models/terrain.json"
    gaitctl(f"run --board boards/small.toml {settings} --fast --seconds 6 --log logs/simulated.mcap", folder)
    gaitctl("calibrate --board pi-zero --emulate chips --stoop", scratch)
    shutil.copy(scratch / "chips/calibration.json", folder / "calibrations/pi-zero.json")
    gaitctl(
        "run --board pi-zero --emulate chips --seconds 4 --fault fsr-open@3.5 --log emulated.mcap", scratch
    )
    shutil.move(scratch / "emulated.mcap", folder / "logs")


def _study(folder: Path, scratch: Path) -> None:
    (scratch / "weights.csv").write_text(_WEIGHTS)
    for fit in ("line", "divider"):
        gaitctl(f"calibrate --weights weights.csv --fit {fit} --out {fit}.toml", scratch)
        shutil.move(scratch / f"{fit}.toml", folder / "curves")
    walks = [f"p{seed}_level.csv" for seed in range(8)]
    for seed, name in enumerate(walks):
        _write_walk(scratch / name, [Activity("walk", 20)], seed)
    gaitctl(f"analyze {' '.join(walks)} --out-dir report", scratch)
    shutil.copy(scratch / "report/groups.json", folder / "groups")


def _other_tools_files(folder: Path) -> None:
    walk = record([Activity("walk", 2)], rate_hz=100)
    swings = np.char.endswith(walk["truth_phase"].astype(str), "swing")
    rows = zip(walk["fsr_heel"], walk["fsr_toe"], -np.radians(walk["shank_gyro_z_dps"]), swings, strict=True)
    lines = [f"{heel:.0f};{2 * toe:.0f};7;{gyro:.3f};{swing:d}" for heel, toe, gyro, swing in rows]
    lines[50] = ";" + lines[50].partition(";")[2]
    (folder / "mappings/logger.txt").write_text("\n".join(lines).replace(".", ",") + "\n")
    (folder / "mappings/logger.toml").write_text(_MAPPING)

    # PhysioNet's layout, under the name that the manual opens.
    left = np.column_stack([walk[f"fsr_{site}_n"][:50].round() for site in list(FSR_SITES)[:8]])
    table = np.column_stack([walk["time_s"][:50], left, left[::-1], left.sum(1), left.sum(1)[::-1]])
    np.savetxt(folder / "examples/GaCo01_01.txt", table, "%g", "\t")


def radio_exchange() -> bytes:
    """A node joining a receiver, in serial frames. c/packets.c has the same key, number and columns."""
    key, columns = bytes(range(16)), "fsr_heel,fsr_toe,shank_gyro_z_dps"
    setup = {
        "count": 3,
        "layout": _link.layout_of(columns),
        "delay_us": 0,
        "channel": [0, 1, 2],
        "step": [1] * 3,
    }
    node, receiver = _link.Node(2, key, columns), _link.Receiver(key, 1, {2: pack("gc_peer_setup", setup)})
    packets = []
    for step in range(1, 13):
        now_us = step * 30_000
        sent = [node.sample(now_us, [step * 600, GC.PACKET_MISSING, -step * 7])]
        receiver.take(sent[0], now_us)
        receiver.read(now_us)
        if call := receiver.request(now_us):
            sent += [call, node.answer(call, now_us)]
            receiver.take(sent[-1], now_us)
        packets += sent
    return b"".join(map(_link.framed, packets))


def make(checkout: Path, folder: Path, scratch: Path) -> None:
    for name in _FOLDERS:
        (folder / name).mkdir(parents=True)
    _settings(checkout, folder)
    _models(folder, scratch)
    _logs(folder, scratch)
    _study(folder, scratch)
    _other_tools_files(folder)
