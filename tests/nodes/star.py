"""A receiver and its nodes under the real pyrf24, on a virtual clock. test_radio.py runs it, preloaded."""

import json
import random
import sys
from dataclasses import asdict

from gaitctl import _link
from gaitctl.base.abi import GC
from gaitctl.base.schema import to_data
from gaitctl.config.link import Link, Node, Radio
from gaitctl.nodes.emulated import EmulatedNode, RadioEmulator
from gaitctl.nodes.process import addresses
from gaitctl.nodes.radio import RadioReceiver
from gaitctl.nodes.receiving import make_receiver, report_on

KEY = bytes(range(16))


def run(folder, count, seconds, lost_packets=0, lost_transmissions=0, faults=()):
    """Each sample carries its number and its true time. A fault is seconds, a node or 0, and a name."""
    rng, settings, numbers = random.Random(0), to_data(Radio()), range(1, count + 1)
    stations = {n: Node(number=n, columns=tuple(f"emg_{n}_{i}" for i in range(12))) for n in numbers}
    link = Link(radio=Radio(), node=stations)
    receiver = make_receiver(link, KEY, {name: 0 for node in stations.values() for name in node.names})
    emulator = RadioEmulator(folder, settings)
    emulator.lose(lost_transmissions, lost_packets)
    centre = RadioReceiver(settings, addresses(KEY))
    centre.start()

    def node(n):
        def values(now_us):
            return [*divmod(made.samples, 4096), now_us >> 24, now_us >> 12 & 4095, now_us & 4095] + [0] * 7

        radio, core = (
            emulator.add_node(addresses(KEY), n),
            _link.Node(n, KEY, stations[n].layout),
        )
        made = EmulatedNode(radio, core, values, rng.randrange(20_000), 100 * (-1) ** n)
        return made

    nodes, faults = list(map(node, numbers)), sorted(faults)
    seen = {n: {"first": None, "count": 0, "error_us": 0} for n in numbers}
    result, requests, now_us, tick_us, live = {"problems": [], "changes": [], "ages_us": []}, [], 0, 0, False
    while now_us < seconds * 1e6:
        now_us += round(centre.poll_s * 1e6 * rng.uniform(1.05, 1.25))
        while tick_us <= now_us:
            if (not receiver.read(tick_us)) != live:
                live = not live
                result["changes"].append(tick_us / 1e6)
            requests += filter(None, [receiver.request(tick_us)])
            for n, measured_us, v in receiver.history():
                mine, true_us = seen[n], v[2] << 24 | v[3] << 12 | v[4]
                mine["last"], mine["count"] = v[0] * 4096 + v[1], mine["count"] + 1
                if mine["first"] is None:
                    mine["first"], mine["lost_before"] = mine["last"], report_on(receiver, n).lost
                mine["error_us"] = max(mine["error_us"], abs(measured_us - true_us) * (true_us > 1e6))
                result["ages_us"] += [tick_us - true_us] * (true_us < 60e6)
            tick_us += 5000
        emulator.run_until(now_us, nodes)
        while faults and faults[0][0] * 1e6 <= now_us:
            _, n, name = faults.pop(0)
            emulator.library.gc_emu_radio_fault(n, getattr(GC, f"RADIO_{name}"))
        for packet in centre.exchange(requests, now_us):
            receiver.take(packet, now_us)
        requests = []
        for radio in (centre, nodes[0].radio):
            if radio.problem and radio.problem not in result["problems"]:
                result["problems"].append(radio.problem)
    for n, _, v in receiver.history():
        seen[n]["last"], seen[n]["count"] = v[0] * 4096 + v[1], seen[n]["count"] + 1
    return result | {"nodes": [seen[n] | asdict(report_on(receiver, n)) for n in numbers]}


if __name__ == "__main__":
    print(json.dumps(run(**json.loads(sys.argv[1]))))
