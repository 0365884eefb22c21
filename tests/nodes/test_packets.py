"""The packet format, against docs/guide/nodes.md written out in Python with OpenSSL's SipHash."""

import struct
import subprocess

import pytest
from support import ROOT, program

from gaitctl import _link

KEY = bytes(range(16))


def siphash(message):
    command = [
        program("openssl"),
        "mac",
        "-binary",
        "-macopt",
        f"hexkey:{KEY.hex()}",
        "-macopt",
        "size:8",
        "SIPHASH",
    ]
    return subprocess.run(command, input=message, capture_output=True, check=True).stdout


def by_the_book(kind, node, sequence, time_us, body, session=0):
    head = struct.pack("<BHI", 1 << 5 | kind << 3 | node, sequence, time_us)
    return head + body + siphash(struct.pack("<Q", session) + head + body)[:4]


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 12])
def test_a_sample_is_as_documented(count):
    values = [-1, 8191, -8192, 0, 1023, -4000, 5, 6, 7, 8, 9, -8191][:count]
    bits = sum((value & 0x3FFF) << 14 * index for index, value in enumerate(values))
    packet = _link.Node(3, KEY, "").sample(0x12345678, values)
    assert packet == by_the_book(0, 3, 0, 0x12345678, bits.to_bytes(-(-14 * count // 8), "little"))
    assert len(packet) <= 32


def test_values_saturate():
    assert _link.Node(1, KEY, "").sample(0, [30000, -30000]) == _link.Node(1, KEY, "").sample(
        0, [8191, -8191]
    )


def test_a_call_and_its_answer_are_as_documented():
    call = by_the_book(1, 2, 0, 777, struct.pack("<Q?", 0xABCDEF0123, True))
    fnv1a_of_foobar = 0xBF9CF968
    answer = by_the_book(2, 2, 0, 5000, struct.pack("<III", 777, 0, fnv1a_of_foobar), 0xABCDEF0123)
    assert _link.Node(2, KEY, "foobar").answer(call, 5000) == answer
    assert _link.Node(1, KEY, "foobar").answer(call, 5000) == b""
    assert _link.radio_address(KEY, 2) == b"\xc2" + siphash(b"address")[:4]


def test_frames_are_slip_and_survive_noise():
    assert _link.framed(b"a\xc0\xdb") == b"\xc0a\xdb\xdc\xdb\xdd\xc0"
    unframer, stream = _link.Unframer(), b"x" * 300 + b"\xdb" + _link.framed(b"a\xc0\xdb") * 2
    assert [p for byte in stream for p in unframer.packets(bytes([byte]))] == [b"a\xc0\xdb"] * 2


@pytest.mark.parametrize("runs", [5000, pytest.param(200_000, marks=pytest.mark.slow)])
def test_the_decoder_survives_fuzzing_under_asan(tmp_path, runs):
    sources = [
        ROOT / "tests/c/fuzz_packet.c",
        *(ROOT / f"ext/core/link/{name}.c" for name in ("packet", "receiver", "node_clock")),
    ]
    flags = [
        "-O1",
        "-g",
        "-fsanitize=fuzzer,address,undefined",
        "-fno-sanitize-recover=all",
        f"-I{ROOT / 'include'}",
    ]
    subprocess.run([program("clang"), *flags, *sources, "-o", tmp_path / "fuzz"], check=True)
    done = subprocess.run(
        ["./fuzz", f"-runs={runs}", "-seed=1", "-max_len=400"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0 and f"Done {runs} runs" in done.stderr, done.stderr[-3000:]
