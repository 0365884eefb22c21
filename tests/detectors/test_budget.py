import pytest
from imus import EVERYTHING, as_walk, stroll

from gaitctl.base.schema import to_data
from gaitctl.base.schemes import SCHEMES
from gaitctl.benchmark.cases import random_network
from gaitctl.config.board import SHIPPED, load_board
from gaitctl.core.body import IMUS, body_signals
from gaitctl.core.features import Track
from gaitctl.detectors.budget import highest_rate_hz, tick_instructions
from gaitctl.detectors.choice import Detector
from gaitctl.detectors.model import FORMAT, Model
from gaitctl.detectors.training.data import TrainingData
from gaitctl.detectors.training.fitting import train_model, trainer_settings
from gaitctl.runtime.controller import Settings


def sized(inputs, units, layers=1):
    lags = trainer_settings("lstm").lags_s
    signals = [signal for imu in IMUS for signal in body_signals(imu)][:inputs]
    network = to_data(random_network(inputs, len(lags), units, layers, classes=4))
    tracks = tuple(Track(signal, lags) for signal in signals)
    return Model(FORMAT, "lstm", SCHEMES["contact"], tracks, network, align_imus=True)


def test_the_default_lstm_fits_a_pi_zero_with_room_to_spare():
    board = load_board("pi-zero")
    assert highest_rate_hz(sized(36, trainer_settings("lstm").units), board) > 2 * board.rate_hz


def test_check_judges_a_model_against_the_boards_given_with_it(cli, tmp_path):
    small, large, hurried = tmp_path / "small.json", tmp_path / "large.json", tmp_path / "hurried.toml"
    sized(20, 48).save(small)
    sized(20, 64, 3).save(large)
    hurried.write_text((SHIPPED / "sim.toml").read_text().replace("rate_hz = 200", "rate_hz = 1000"))

    alone = cli("check", small, large)
    assert not alone.status
    assert ["too slow for its usual 200" in line for line in alone.out.splitlines()] == [False, True]
    both = cli("check", small, large, "--board", "pi-zero")
    assert both.status == 2
    assert "fast enough for pi-zero" in both.out
    assert "large.json: the lstm model is too slow for pi-zero at 200 Hz" in both.err
    assert "hurried.toml at 1000 Hz" in cli("check", small, hurried).err
    hurried.write_text("speed_mips = 2000\n" + hurried.read_text())
    assert not cli("check", small, hurried).status


def test_a_real_board_refuses_a_model_that_is_too_slow(cli, tmp_path):
    sized(20, 64, 3).save(tmp_path / "large.json")
    refused = cli("run", "--board", "pi-zero", "--model", tmp_path / "large.json")
    assert refused.status == 2
    assert "too slow for the board at 200 Hz" in refused.err


@pytest.mark.slow
def test_estimates_cover_the_counted_instructions():
    pytest.importorskip("unicorn", reason="needs tools/requirements-cross.txt")
    from gaitctl.benchmark.cases import tick_case
    from tools.bare_metal import Processor

    data, processor = TrainingData([as_walk(stroll(1), (*EVERYTHING, "knee"))]), Processor()
    models = [train_model(name, data) for name in ("knn", "fuzzy", "lda", "svm", "tree")]
    for model in (*models, sized(20, 24), sized(36, 64), sized(9, 32, 3)):
        rows = slice(400, 410 if model.detector == "lstm" else 700)
        walk = {name: values[rows] for name, values in stroll(2).items()}
        counts = processor.count(tick_case(walk, Settings(Detector(model.detector, model)))).totals
        # The first tick also fills the history.
        assert 1 <= tick_instructions(model) / counts[1:].max() < 3, model.detector
