"""Wearers who take turns on one emulated leg. Tests reach these by `play`."""

import shutil

import numpy as np
from hardware import scenes

from gaitctl.app import workshop
from gaitctl.base.names import wearers_own
from gaitctl.config.profile import profile_from
from gaitctl.hardware import calibration
from gaitctl.hardware.bench import Workshop
from gaitctl.hardware.emulation import motion
from gaitctl.hardware.emulation.rig import EmulatedRig
from gaitctl.hardware.rig import BoardRig
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.session import Session
from gaitctl.simulation.walker import Activity, record


def forget():
    shutil.rmtree(scenes.FOLDER / "wearers", ignore_errors=True)
    (scenes.FOLDER / "calibration.json").unlink(missing_ok=True)


def store(name, content):
    (path := wearers_own(scenes.FOLDER / "calibration.json", name)).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def calibrate(wired, name):
    workshop.calibrate(Workshop(wired, scenes.FOLDER, virtual=True, wearer=name))
    return calibration.load(wearers_own(scenes.FOLDER / "calibration.json", name), wired)


def two_bouts(wired, name, renamed=None):
    """Walks from 1 s to 7 s and from 12 s on. `renamed` is applied at 3 s. Also returns the last calibration."""
    walk = Activity("walk", 6, speed_kmh=4.5)
    script = [Activity("stand", 1), walk, Activity("stand", 5), walk]
    return _act(wired, script, name, {} if renamed is None else {3: renamed})


def sit_and_rise(wired, name, renamings, press_s=None):
    """Sits from 1 s to 10 s, and then stands. `renamings` are names by their seconds."""
    script = [Activity("stand", 1), Activity("sit", 9), Activity("stand", 8)]
    return _act(wired, script, name, renamings, press_s)


def _act(wired, script, name, renamings, press_s=None):
    def of(wearer):
        return profile_from({"format": 1, "wearer": {"name": wearer}})

    columns = motion.fit_counts(wired, record(script), 1023)
    chips = EmulatedRig(motion.Motion(wired, iter([columns])), scenes.FOLDER, virtual=True)
    rig, news, batches, buzzer = BoardRig(wired, chips.host), [], [], []
    settings = Settings(board=wired, profile=of(name))
    with Session(settings, [chips, rig], seconds=17, virtual=True, on_message=news.append) as session:
        for rows in session.batches(0.1):
            batches.append(rows.copy())
            buzzer.append("buzzer" in rig.panel_state.signals)
            if (now_s := len(batches) / 10) in renamings:
                session.retune(of(renamings[now_s]))
            chips.chips.plant["pressed"] = press_s is not None and press_s <= now_s < press_s + 0.3
            if rig._disk:  # The virtual clock would not wait for the disk.
                rig._disk.join()
    run = scenes.Run(np.concatenate(batches), session.controller.channels.of_column, news, {"buzzer": buzzer})
    return run, rig.panel_state.calibration
