"""Seeded damage to files of every kind. The reader either refuses them or gives a sound table."""

import gzip
import io
import random
import zipfile

import numpy as np
import openpyxl
import pytest

from gaitctl.base.errors import InputError
from gaitctl.recording import ColumnMapping, load_mapping, open_recording, write_csv

pytestmark = pytest.mark.filterwarnings("error")


def table(head, row):
    return (head + "\n" + "".join(row.format(t=at / 100, n=at + 10) + "\n" for at in range(14))).encode()


SAMPLES = [
    (table("time_s,fsr_heel,shank_gyro_z_dps,truth_phase,fault", "{t},{n},-3.5,stand,"), {}),
    (table("Trial\nTime;left_fsr_heel;right_fsr_toe\nms;;", '{n}0;"1,5";2'), {"leg": "left"}),
    (table("time\tshank_acc_y_g", "2024-01-31 12:00:00.{n}\t1"), {"allow_empty": True}),
    (table("t,fsr_toe", "1/2/24 11:59:59.{n} PM,1"), {}),
    (table("boot", "{n} 2 3"), {"columns": ["-", "fsr_heel", "fsr_toe"], "rate_hz": 50}),
    (table("", "{t}" + "\t1" * 16 + "\t8\t8"), {"leg": "right"}),
    (table("// Sample rate: 120Hz\nCounter\tGyr_Z\t", "{n}\t0.5\t"), {"map": {"shank_gyro_z_dps": "-Gyr_Z"}}),
    (table("inDegrees=no\nendheader\ntime\tankle_angle_r\tknee_angle_r", "{t}\t0.1\t1"), {}),
    (
        table(
            "a\n\tA-L::heel\t\tB-R::heel\nTime[secs]\tForce[N]\tTime[secs]\tForce[N]\t", "{t}\t1\t{t}\t-1\t"
        ),
        {"leg": "left"},
    ),
]
MAPPING = b"""format = 1
rate_hz = 100
[map]
shank_gyro_z_dps = "-3:rad/s*2"
truth_mode = "truth_phase"
[labels.truth_mode]
stand = "level"
"""
PIECES = [
    *(bytes([byte]) for byte in b',;\t |"\n\r\0#-+.:e09[]=*\xff'),
    *b"// nan inf 1e999 1e308 1e-320 time_s other_ truth_ #N/A 00:00".split(),
    *b"\xff\xfe \xef\xbb\xbf \xe2\x88\x92".split(),
    b"9" * 80,
    b"9" * 5000,
]


def damage(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice((1, 1, 2, 3, 8))):
        at = chance.randrange(min(len(data), chance.choice((90, len(data)))) + 1)
        start = chance.randrange(len(data) + 1)
        new = chance.choice(
            (chance.choice(PIECES),) * 3 + (b"", chance.randbytes(1), data[start : start + 40])
        )
        data[at : at + chance.choices((0, 1, 4, 30, len(data)), (8, 8, 3, 1, 1))[0]] = new
    return bytes(data)


def workbook_parts():
    book = openpyxl.Workbook()
    for row in (["time_s", "fsr_heel", "truth_phase"], [0, 1, "stand"], [0.01, 2.5, "sit"]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def damaged_file(chance, parts, folder):
    data, options = chance.choice(SAMPLES)
    kind = chance.choices(("text", "utf-16", "gzip", "mapping", "workbook"), (30, 3, 2, 4, 1))[0]
    if kind == "mapping":
        (folder / "rig.toml").write_bytes(damage(MAPPING, chance))
        return SAMPLES[0][0], load_mapping(folder / "rig.toml")
    if kind == "workbook":
        victim = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 9])
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, damage(part, chance) if name == victim else part)
        return file.getvalue(), None
    packed = {"text": data, "utf-16": data.decode().encode("utf-16"), "gzip": gzip.compress(data, mtime=0)}
    return damage(packed[kind], chance), ColumnMapping(**options)


@pytest.mark.parametrize("seeds", [range(500), pytest.param(range(500, 30_000), marks=pytest.mark.slow)])
def test_damaged_files(tmp_path, seeds):
    path, parts, opened = tmp_path / "damaged", workbook_parts(), 0
    for seed in seeds:
        try:
            data, mapping = damaged_file(random.Random(seed), parts, tmp_path)
            path.write_bytes(data)
            columns = open_recording(path, mapping).read()
            time = columns["time_s"]
            assert np.isfinite(time).all() and (np.diff(time) > 0).all()
            for values in columns.values():
                assert len(values) == len(time) > 0
                assert values.dtype.kind == "U" or not np.isinf(values).any()
            assert write_csv("/dev/null", [columns]) == len(time)
            opened += 1
        except InputError as error:
            assert error.file and error.remedy, f"seed {seed}"
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert 0.1 < opened / len(seeds) < 0.9
