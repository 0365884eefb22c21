"""The installer, against a scratch root."""

import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from hardware.scenes import board
from support import ROOT, invoke, program

from gaitctl.base.errors import InputError
from gaitctl.cli.run import run
from gaitctl.cli.workshop import install
from gaitctl.config import history
from gaitctl.config.board import SHIPPED, load_board
from gaitctl.hardware.boot import config_lines
from gaitctl.hardware.doctor import OK, WARNING, host_findings
from gaitctl.hardware.hold_plan import PROGRAM
from gaitctl.hardware.units import Programs, controller_unit

UNIT = "etc/systemd/system/gaitctl.service"
MODELS = ROOT / "tests/releases/57a71e4/files/models"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root/boot/firmware").mkdir(parents=True)
    (tmp_path / "root/etc/udev").mkdir(parents=True)
    (tmp_path / "root/boot/firmware/config.txt").write_text("dtparam=audio=on\n[pi5]\ndtoverlay=nospi10\n")
    return tmp_path / "root"


def tree(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


def do(root, *options):
    return invoke(install, ["--root", str(root), *map(str, options)], catch_exceptions=False).output


def test_a_dry_run_shows_the_changes_and_makes_none(root):
    before, shown = tree(root), do(root, "--board", "pi-zero", "--dry-run")
    assert tree(root) == before
    assert "+dtoverlay=pwm-2chan,pin=12,func=4,pin2=13,func2=4" in shown and "+Type=notify" in shown


@pytest.mark.parametrize("config", [b"", b"arm_boost=1", b"a=1\r\nb=2\r\n", b"# caf\xe9\n\n"])
def test_installing_twice_changes_nothing_and_undo_restores_every_byte(root, config):
    (root / "boot/firmware/config.txt").write_bytes(config)
    before = tree(root)
    do(root, "--board", "knee-only")
    do(root, "--board", "pi-zero")
    once = tree(root)
    assert "Nothing was changed" in do(root, "--board", "pi-zero") and tree(root) == once
    assert once[root / "boot/firmware/config.txt"].count(b"dtoverlay=pwm") == 1
    do(root, "--undo")
    assert tree(root) == before


def test_what_was_edited_is_never_lost(root):
    do(root, "--board", "pi-zero")
    config, profile, wiring = (
        root / n for n in ("boot/firmware/config.txt", "etc/gaitctl/profile.toml", "etc/gaitctl/board.toml")
    )
    for path in (config, profile, wiring):
        path.write_text(path.read_text() + "# mine\n")
    do(root, "--board", "knee-only")
    do(root, "--undo")
    assert config.read_text() == "dtparam=audio=on\n[pi5]\ndtoverlay=nospi10\n\n# mine\n"
    assert profile.read_text().endswith("# mine\n")
    assert wiring.with_suffix(".toml.old").read_text().endswith("# mine\n") and not wiring.exists()


def started_with(root):
    return next(line for line in (root / UNIT).read_text().splitlines() if line.startswith("ExecStart="))


def settings_in(root):
    return {path.name: path.read_bytes() for path in (root / "etc/gaitctl").glob("[!.]*") if path.is_file()}


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--detector", "gyro"],
        ["--model", MODELS / "fuzzy.fis"],
        ["--model", MODELS / "terrain.json", "--detector", "gyro"],
    ],
)
def test_without_a_board_only_the_system_files_change(root, options):
    do(root, "--board", "pi-zero", *options)
    wiring, profile = root / "etc/gaitctl/board.toml", root / "etc/gaitctl/profile.toml"
    wiring.write_bytes(wiring.read_bytes().replace(b"damper = 0.8", b"damper = 0.7").replace(b"\n", b"\r\n"))
    profile.write_bytes(b"format = 1  # caf\xe9\r\n")
    (root / "etc/tmpfiles.d/gaitctl.conf").unlink()
    before = settings_in(root), started_with(root)
    do(root)
    assert (settings_in(root), started_with(root)) == before
    assert (root / "etc/tmpfiles.d/gaitctl.conf").exists()
    assert "damper 1 50000 35000" in (root / "var/lib/gaitctl/last-good/hold.txt").read_text()
    assert "Nothing was changed" in do(root)


def test_without_a_board_what_is_given_replaces_only_its_own_kind(root):
    do(root, "--board", "pi-zero", "--model", MODELS / "lda.json")
    before, command = settings_in(root), started_with(root)
    do(root, "--profile", given := MODELS.with_name("profiles") / "brisk.toml")
    assert (
        settings_in(root) == before | {"profile.toml": given.read_bytes()} and started_with(root) == command
    )
    assert "leaves out --model /etc/gaitctl/model.json" in do(root, "--detector", "gyro")
    assert "--detector gyro" in started_with(root) and "--model" not in started_with(root)
    assert "leaves out --detector gyro" in do(root, "--board", "pi-zero")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (UNIT, "--quiet", "--scheme jeon --quiet", "gaitctl.service: ExecStart: has '--scheme jeon'"),
        (UNIT, "/etc/gaitctl/profile.toml", "/home/p.toml", "has '--profile /home/p.toml'"),
        (UNIT, "-m gaitctl run", "mine.py", "does not start gaitctl"),
        (UNIT, "model.json", "gone.json", "gone.json: cannot be read"),
        ("etc/gaitctl/profile.toml", "format = 1", "format = 1\na slip", "profile.toml"),
        ("etc/gaitctl/board.toml", "rate_hz = 200", "rate_hz = 1000", "board.toml: rate_hz"),
    ],
)
def test_an_installation_that_cannot_be_kept_is_left_alone(root, name, old, new, message):
    do(root, "--board", "pi-zero", "--model", MODELS / "lda.json")
    (root / name).write_text((root / name).read_text().replace(old, new))
    before = tree(root)
    with pytest.raises(InputError, match=message):
        do(root)
    assert tree(root) == before


def test_undo_can_keep_the_settings_and_says_how_to_install_them_again(root):
    do(root, "--board", "pi-zero", "--model", MODELS / "lda.json")
    installed, settings = tree(root), settings_in(root)
    with pytest.raises(InputError, match="belongs to --undo"):
        do(root, "--keep-settings")
    again = do(root, "--undo", "--keep-settings").split("sudo gaitctl install ")[1].splitlines()[0]
    assert settings_in(root) == settings and not (root / UNIT).exists()
    do(root, *again.replace(" /etc", f" {root}/etc").split())
    assert tree(root) == installed


def test_installing_and_undoing_lose_no_version_of_the_profile(root, tmp_path):
    installed, texts = root / "etc/gaitctl/profile.toml", {}
    for name in "AB":
        (tmp_path / name).write_bytes(
            texts.setdefault(name, f'format = 1\nwearer.name = "{name}"\n'.encode())
        )
    do(root, "--board", "pi-zero", "--profile", tmp_path / "A", "--note", "first fitting")
    installed.write_bytes(tuned := texts["A"] + b"phase.sit.damper = 0.1\n")
    do(root, "--profile", tmp_path / "B")
    do(root, "--profile", tmp_path / "B", "--note", "no change")
    assert f"profile restore {installed} 2" in do(root, "--profile", tmp_path / "A")
    do(root, "--undo")
    assert not installed.exists()
    assert [(one.content, one.note) for one in history.versions(installed)] == [
        (texts["A"], "first fitting"),
        (tuned, ""),
        (texts["B"], "Installed.\nno change"),
        (texts["A"], "Installed."),
    ]


def test_undo_keeps_a_profile_that_an_earlier_release_installed(root):
    do(root, "--board", "pi-zero", "--profile", "brisk")
    content = (installed := root / "etc/gaitctl/profile.toml").read_bytes()
    shutil.rmtree(history.folder_of(installed))
    do(root, "--undo")
    assert not installed.exists() and history.version(installed, 1).content == content


def test_the_service_can_read_a_profile_that_replaces_a_private_one(root):
    do(root, "--board", "pi-zero")
    (installed := root / "etc/gaitctl/profile.toml").chmod(0o600)
    do(root, "--profile", "brisk")
    assert installed.stat().st_mode & 0o777 == 0o644


@pytest.mark.parametrize("linked", [False, True])
def test_a_history_that_takes_no_version_leaves_the_settings_as_they_were(root, linked):
    do(root, "--board", "pi-zero")
    installed = root / "etc/gaitctl/profile.toml"
    if linked:
        installed.symlink_to(installed.rename(root / "etc/own.toml"))
    installed.with_suffix(".toml.history").write_text("in the way")
    before = settings_in(root)
    with pytest.raises(InputError, match="cannot take a version"):
        do(root, "--board", "knee-only", "--profile", "brisk")
    assert settings_in(root) == before


def test_the_logs_cap_stays_until_another_is_given(root):
    do(root, "--board", "pi-zero", "--log-cap-mb", 4000)
    for options in ([], ["--profile", "brisk"], ["--board", "knee-only"]):
        do(root, *options)
        assert "--log-cap-mb 4000 " in started_with(root)
    with pytest.raises(InputError, match="--log-cap-mb: is 0"):
        do(root, "--log-cap-mb", 0)
    do(root, "--log-cap-mb", 2.5)
    assert started_with(root).count("--log-cap-mb") == 1
    assert "add --log-cap-mb 2.5" in do(root, "--undo", "--keep-settings")


def test_the_service_is_watched_restarted_and_left_safe(root):
    do(root, "--board", "pi-zero", "--profile", "default", "--detector", "gyro")
    lines = (root / UNIT).read_text().splitlines()
    # Any other KillMode either ends the guard in its alarm, or makes the next start wait for it.
    assert {"Type=notify", "Restart=always", "User=gaitctl", "KillMode=process", "LimitRTPRIO=90"} <= {*lines}
    hold = f"{PROGRAM} /var/lib/gaitctl/last-good/hold.txt /etc/gaitctl/board.toml"
    assert f"ExecStopPost=-+{hold}" in lines
    assert "damper 1 50000 40000" in (root / "var/lib/gaitctl/last-good/hold.txt").read_text()
    words = shlex.split(started_with(root))
    options = run.make_context(
        "run", words[words.index("run") + 1 :], help_option_names=["-h", "--help"]
    ).params
    assert options["detector"] == "gyro" and (root / options["profile"][1:]).is_file()
    assert options["log_by_wearer"] and options["days"] == Path("/var/lib/gaitctl/days")
    assert load_board(root / options["board"][1:]) == load_board("pi-zero")
    assert str((root / "etc/systemd/system/multi-user.target.wants/gaitctl.service").readlink()) == f"/{UNIT}"


def test_systemd_accepts_the_unit_and_makes_the_user(root):
    do(root, "--board", "pi-zero")
    verdict = subprocess.run(
        [program("systemd-analyze"), "verify", "--recursive-errors=no", *root.glob("etc/*/*/*.service")],
        capture_output=True,
        text=True,
    )
    assert verdict.returncode == 0, verdict.stderr
    plan = subprocess.run(
        [program("systemd-sysusers"), "--dry-run", f"--root={root}"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "user 'gaitctl'" in plan.stderr and "group 'spi'" in plan.stderr


def test_a_path_with_spaces_or_percent_signs_is_quoted():
    unit = controller_unit(Programs(Path("/opt/my leg/100%/python")), board(), [])
    assert '"/opt/my leg/100%%/python" -m gaitctl run' in unit


def test_other_wiring_is_not_fallen_back_on(root):
    do(root, "--board", "pi-zero")
    kept = root / "var/lib/gaitctl/last-good/board.toml"
    kept.write_bytes((root / "etc/gaitctl/board.toml").read_bytes())
    do(root, "--board", "pi-zero")
    assert kept.exists()
    do(root, "--board", "knee-only")
    assert not kept.exists()


@pytest.mark.parametrize(
    ("wired", "present", "absent"),
    [
        (board("knee-only"), "dtoverlay=pwm,pin=13,func=4", "dtoverlay=spi1-1cs"),
        (board(ankle={"servo": {"pin": 18}}), "dtoverlay=pwm-2chan,pin=18,func=2,pin2=13,func2=4", ""),
        (board(adc={"b": {"spi": "1.1"}}, pins={"button": 5}), "dtoverlay=spi1-2cs", ""),
        (board("ankle-only", imu=None), "dtparam=spi=on", "dtparam=i2c_arm=on,i2c_arm_baudrate=400000"),
    ],
)
def test_config_txt_follows_the_board(wired, present, absent):
    assert present in config_lines(wired) and absent not in config_lines(wired)


def test_doctor_sees_whether_it_is_installed(root):
    assert [finding.verdict for finding in host_findings(board(), root)] == [WARNING, WARNING]
    do(root, "--board", "pi-zero")
    assert [finding.verdict for finding in host_findings(board(), root)] == [OK, OK]


def test_what_could_not_start_is_not_installed(root, tmp_path):
    blind = tmp_path / "blind.toml"
    blind.write_text((SHIPPED / "knee-only.toml").read_text().replace("[imu.shank]", "[imu.thigh]"))
    before = tree(root)
    for options, message in (
        (["--board", "sim"], "no real parts"),
        (["--board", blind, "--detector", "gyro"], "gyro detector needs"),
        ([], "--board: is missing"),
    ):
        with pytest.raises(InputError, match=message):
            do(root, *options)
    assert tree(root) == before
    with pytest.raises(InputError, match=r"has no boot/firmware/config\.txt"):
        do(tmp_path, "--board", "pi-zero")
