"""A link's own process, between a device and the controller's socket. pyrf24 never lets go of the GIL.

Its orders come as a line of JSON. It prints its state as JSON, at each change and as a sign of life.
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
_SIGN_OF_LIFE_US = 250_000


def now_us() -> int:
    return time.monotonic_ns() // 1000


def _say(**state: object) -> None:
    with suppress(BlockingIOError):
        os.write(1, json.dumps(state).encode() + b"\n")


def relay(device: Device, controller: socket.socket) -> None:
    """Until the controller closes its end."""
    said, say_us = None, 0
    while True:
        if device.trouble != said or now_us() >= say_us:
            said, say_us = device.trouble, now_us() + _SIGN_OF_LIFE_US
            _say(trouble=said)
        ready, _, _ = select.select([controller.fileno(), *device.files()], [], [], device.poll_s)
        outgoing = []
        with suppress(BlockingIOError):
            while controller.fileno() in ready:
                if not (datagram := controller.recv(64)):
                    return
                outgoing.append(datagram[STAMP.size :])
        if heard := device.exchange(outgoing, now_us()):
            stamp = STAMP.pack(now_us())
            with suppress(BlockingIOError):
                for packet in heard:
                    controller.send(stamp + packet)


def main() -> None:
    orders = json.loads(sys.stdin.readline())
    os.set_blocking(1, False)
    controller = socket.socket(fileno=orders["socket"])
    controller.setblocking(False)
    module, _, name = orders["device"].rpartition(".")
    try:
        device: Device = getattr(importlib.import_module(module), name)(**orders["arguments"])
        if orders["must_start"]:
            device.start()
    except InputError as error:
        _say(error={**vars(error), "file": error.file and str(error.file)})
        return
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(orders["priority"]))
    with suppress(ConnectionError):
        relay(device, controller)


if __name__ == "__main__":
    main()
