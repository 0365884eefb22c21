"""The core's receiver and node over a modelled link, on a virtual clock."""

import heapq
import random

import numpy as np
import pytest

from gaitctl import _link
from gaitctl.base.faults import fault_names
from gaitctl.base.fixed import MISSING, ONE
from gaitctl.base.names import HOLDS
from gaitctl.config.link import Link, Node
from gaitctl.core.structs import SAMPLE, as_int32
from gaitctl.nodes.motion import counts, with_phase
from gaitctl.nodes.receiving import VERDICTS, make_receiver, report_on
from gaitctl.runtime.controller import Controller
from gaitctl.simulation.walker import Activity, record

KEY = bytes(range(16))
HEEL = Node(number=1, columns=("fsr_heel",), serial="port")
INSOLE = ("fsr_heel", "fsr_mt1", "fsr_mt5", "fsr_toe")
SHANK = ("shank_gyro_z_dps", "shank_acc_x_g", "shank_acc_y_g")


class World:
    """One node at 100 Hz and ticks at 200 Hz. `delay(now_us)` is None for a packet that is lost."""

    def __init__(self, node=HEEL, channel_of=None, delay=lambda now_us: 1000, ppm=0, values=None):
        self.settings, self.delay, self.pace = node, delay, 1 + ppm / 1e6
        self.channel_of = channel_of or {"fsr_heel": 0}
        self.values = values or (lambda now_us: [now_us // 10_000 % 8000])
        self.now_us, self.flying, self.sent, self.lost, self.last_us = 0, [], [], 0, {}
        self.restart_receiver()
        self.restart_node()

    def restart_receiver(self):
        self.receiver = make_receiver(Link(node={"n": self.settings}), KEY, self.channel_of)

    def restart_node(self, key=KEY, columns=None):
        self.node, self.boot_us = _link.Node(1, key, columns or self.settings.layout), self.now_us

    def own_us(self, now_us):
        return round((now_us - self.boot_us) * self.pace)

    def send(self, now_us, packet, upward):
        if packet and (delay := self.delay(now_us)) is not None:
            self.last_us[upward] = max(self.last_us.get(upward, 0) + 1, now_us + delay)  # Links keep order.
            heapq.heappush(self.flying, (self.last_us[upward], upward, packet))
            return True
        return False

    def run(self, seconds):
        samples = np.zeros(round(seconds * 200), SAMPLE)
        samples["value"], samples["dt_us"] = MISSING, 5000
        for words in as_int32(samples):
            if self.now_us % 10_000 == 0:
                self.sent.append(self.node.sample(self.own_us(self.now_us), self.values(self.now_us)))
                self.lost += not self.send(self.now_us, self.sent[-1], True)
            self.now_us += 5000
            while self.flying and self.flying[0][0] <= self.now_us:
                at_us, upward, packet = heapq.heappop(self.flying)
                if upward:
                    self.receiver.take(packet, at_us)
                elif answer := self.node.answer(packet, self.own_us(at_us)):
                    self.send(at_us, answer, True)
            self.receiver.read(self.now_us, words)
            self.send(self.now_us, self.receiver.request(self.now_us), False)
        return samples

    def offer(self, packet):
        return VERDICTS[self.receiver.take(packet, self.now_us)]

    @property
    def report(self):
        return report_on(self.receiver, 1)


def used(samples):
    return samples["value"][:, 0] != MISSING


@pytest.fixture
def world():
    world = World()
    assert used(world.run(0.5))[20:].all()
    return world


def test_a_packet_with_any_bit_turned_or_its_end_cut_is_refused(world):
    packet = world.node.sample(world.now_us, [5])
    number = int.from_bytes(packet, "little")
    damaged = [(number ^ 1 << bit).to_bytes(len(packet), "little") for bit in range(8 * len(packet))]
    damaged += [packet[:size] for size in range(len(packet))] + [bytes(32), b"\xff" * 32]
    assert set(map(world.offer, damaged)) == {"check"}
    assert world.offer(packet) == "fresh"


@pytest.mark.parametrize(
    ("stranger", "hint"), [({"key": bytes(16)}, "same key"), ({"columns": "fsr_toe"}, "columns differ")]
)
def test_a_neighbour_or_other_columns_are_never_used(stranger, hint):
    world = World()
    world.restart_node(**stranger)
    assert not used(world.run(1)).any()
    assert hint in str(world.report)


@pytest.mark.parametrize("restart", [None, "restart_node", "restart_receiver"])
def test_old_packets_sent_again_are_refused(world, restart):
    old = list(world.sent)
    if restart:
        getattr(world, restart)()
        assert used(world.run(0.3))[-1]
    assert not {"fresh", "stale"} & set(map(world.offer, old))
    assert used(world.run(0.2)).all()
    assert (world.report.restarts, world.report.lost) == (restart == "restart_node", 0)


def test_a_packet_held_back_until_the_clock_wraps_is_refused(world):
    held = world.node.sample(world.now_us + 500_000, [5])
    world.now_us += 2**32 // 10_000 * 10_000
    assert used(world.run(0.5))[-1]
    assert world.offer(held) == "check"


def test_a_burst_after_a_gap_is_recorded_but_not_walked_on(world):
    world.delay = lambda now_us: max(800_000 - now_us, 1000)
    samples = world.run(0.5)
    tick_ms = 505 + 5 * np.arange(len(samples))
    ages_ms = (tick_ms - samples["value"][:, 0] // ONE * 10)[used(samples)]
    assert ages_ms.max() <= 41
    assert not used(samples)[(tick_ms > 535) & (tick_ms < 800)].any() and used(samples)[tick_ms > 830].all()
    assert fault_names(samples["faults"][20]) == "link-lost"
    assert (world.report.lost, world.report.stale, world.report.outages) == (0, 26, 1)
    assert max(abs(at_us - values[0] * 10_000) for _, at_us, values in world.receiver.history()) < 200


def test_a_delay_that_creeps_up_cannot_pass_for_drift(world):
    world.delay = lambda now_us: 1000 + now_us // 200
    samples = world.run(60)
    ages_ms = (505 + 5 * np.arange(len(samples)) - samples["value"][:, 0] // ONE * 10)[used(samples)]
    assert ages_ms.max() < 120
    assert fault_names(samples["faults"][-1]) == "link-stale"


@pytest.mark.parametrize("ppm", [100, -100, 5000, -5000])
def test_bluetooths_delay_and_a_resonators_drift_are_found(ppm):
    rng = random.Random(0)
    world = World(
        delay=lambda _: None if rng.random() < 0.1 else 15_000 + round(rng.expovariate(1 / 3000)), ppm=ppm
    )
    world.run(8)
    world.receiver.history()
    before, lost_before = world.report.lost, world.lost
    world.run(30)
    assert max(abs(at_us - values[0] * 10_000) for _, at_us, values in world.receiver.history()) < 2000
    assert world.report.drift_ppm == pytest.approx(ppm, abs=30)
    assert world.report.delay_ms == pytest.approx(18, abs=1.5)
    assert world.report.lost - before == pytest.approx(world.lost - lost_before, abs=2)


def test_loss_is_counted_through_a_silence_in_which_the_sequence_wraps(world):
    for _ in range(70_000):
        world.node.sample(0, [0])
    world.now_us += 700_000_000
    assert used(world.run(0.3))[-1]
    assert (world.report.lost, world.report.restarts) == (70_000, 0)


@pytest.fixture(scope="module")
def walk():
    return next(with_phase(iter([record([Activity("stand", 1), Activity("walk", 9)], rate_hz=200)])))


def dampers(walk, sent, wired=(), cut_s=np.inf, back_s=np.inf, seconds=9):
    """The damper at each tick, from 5 ms on."""
    node, controller = Node(number=1, columns=sent, serial="port"), Controller([*sent, *wired])
    rows, channel_of = counts(node, walk).tolist(), controller.channels.of_column
    world = World(node, channel_of, values=lambda now_us: rows[now_us // 5000])
    world.delay = lambda now_us: None if cut_s <= (now_us + 1000) / 1e6 < back_s else 1000
    samples = world.run(seconds)
    for name in wired:
        samples["value"][:, channel_of[name]] = walk[name][1 : len(samples) + 1] * ONE
    return controller.tick(samples)["damper"] / ONE


def releases(damper):
    return np.flatnonzero(np.diff((damper < HOLDS).astype(int)) > 0)


@pytest.mark.parametrize("sent", [INSOLE, INSOLE + SHANK, ("node_phase", "node_release")])
@pytest.mark.parametrize("every", [13, pytest.param(1, marks=pytest.mark.slow)])
def test_a_node_walks_the_knee_as_wires_do_and_a_cut_holds_it_within_50_ms(walk, sent, every):
    wired = {
        name: walk[name] for name in ("time_s", *(sent if "fsr_heel" in sent else walk)) if "node" not in name
    }
    expected = releases(Controller(wired).run(wired)["damper"][:1800])
    whole = dampers(walk, sent)
    assert len(expected) >= 5
    np.testing.assert_allclose(releases(whole), expected, atol=8)
    cuts = range(expected[1] - 60, expected[2] - 60, every)
    assert (whole[np.array(cuts) + 9] < HOLDS).sum() > 30 / every
    for tick in cuts:
        assert dampers(walk, sent, cut_s=tick / 200, seconds=(tick + 60) / 200)[tick + 9 :].min() >= HOLDS


def test_the_link_comes_back_and_wired_sensors_carry_on_without_it(walk):
    alone, helped = (releases(dampers(walk, INSOLE, wired, 3.5, 6)) / 200 for wired in ((), SHANK))
    assert not any(3.55 < time_s < 6 for time_s in alone) and alone[-1] > 6
    assert sum(3.55 < time_s < 6 for time_s in helped) >= 2


def test_a_phase_alone_frees_the_knee_only_on_the_legs_own_evidence(walk):
    assert dampers(walk, ("node_phase",)).min() >= HOLDS
    assert len(releases(dampers(walk, ("node_phase",), SHANK))) >= 5
    standing = walk | {name: np.full_like(walk[name], walk[name][0]) for name in SHANK}
    assert dampers(standing, ("node_phase", "node_release"), SHANK).min() >= HOLDS
