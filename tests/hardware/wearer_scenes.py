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

    def of(wearer):
        return profile_from({"format": 1, "wearer": {"name": wearer}})

    walk = Activity("walk", 6, speed_kmh=4.5)
    columns = motion.fit_counts(wired, record([Activity("stand", 1), walk, Activity("stand", 5), walk]), 1023)
    chips = EmulatedRig(motion.Motion(wired, iter([columns])), scenes.FOLDER, virtual=True)
    rig, news, batches = BoardRig(wired, chips.host), [], []
    settings = Settings(board=wired, profile=of(name))
    with Session(settings, [chips, rig], seconds=17, virtual=True, on_message=news.append) as session:
        for rows in session.batches(0.1):
            batches.append(rows.copy())
            if renamed is not None and len(batches) == 30:
                session.retune(of(renamed))
            if rig._disk:  # The virtual clock would not wait for the disk.
                rig._disk.join()
    run = scenes.Run(np.concatenate(batches), session.controller.channels.of_column, news)
    return run, rig.panel_state.calibration
