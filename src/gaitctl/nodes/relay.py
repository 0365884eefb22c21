"""A link's own process, between a device and the controller's socket. pyrf24 never releases the GIL.

Its settings come as a line of JSON. It prints its state as JSON, at each change and as a heartbeat.
"""

import importlib
import json
import os
import select
import socket
import struct
import sys
import time
from contextlib import suppress

from gaitctl.base.errors import InputError
from gaitctl.nodes.device import Device

STAMP = struct.Struct("=q")
_HEARTBEAT_US = 250_000
_PRIORITY = 60  # below the tick's


def clock_us() -> int:
    return time.monotonic_ns() // 1000


def _report(**state: object) -> None:
    with suppress(BlockingIOError):
        os.write(1, json.dumps(state).encode() + b"\n")


def relay(device: Device, controller: socket.socket) -> None:
    """Until the controller closes its end."""
    reported, report_us = None, 0
    while True:
        if device.problem != reported or clock_us() >= report_us:
            reported, report_us = device.problem, clock_us() + _HEARTBEAT_US
            _report(problem=reported)
        ready, _, _ = select.select([controller.fileno(), *device.files()], [], [], device.poll_s)
        outgoing = []
        with suppress(BlockingIOError):
            while controller.fileno() in ready:
                if not (datagram := controller.recv(64)):
                    return
                outgoing.append(datagram[STAMP.size :])
        if received := device.exchange(outgoing, clock_us()):
            stamp = STAMP.pack(clock_us())
            with suppress(BlockingIOError):
                for packet in received:
                    controller.send(stamp + packet)


def main() -> None:
    settings = json.loads(sys.stdin.readline())
    os.set_blocking(1, False)
    controller = socket.socket(fileno=settings["socket"])
    controller.setblocking(False)
    module, _, name = settings["device"].rpartition(".")
    try:
        device: Device = getattr(importlib.import_module(module), name)(**settings["arguments"])
        if settings["must_start"]:
            device.start()
    except InputError as error:
        _report(error={**vars(error), "file": error.file and str(error.file)})
        return
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    with suppress(ConnectionError):
        relay(device, controller)


if __name__ == "__main__":
    main()
