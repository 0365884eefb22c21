import pytest


@pytest.fixture(scope="session")
def toolchain():
    for module in ("ziglang", "unicorn", "elftools"):
        pytest.importorskip(module, reason="needs tools/requirements-cross.txt")


@pytest.fixture(scope="session")
def detectors():
    """Each detector, the learned ones fitted on other people than those replayed."""
    pytest.importorskip("torch", reason="needs PyTorch")
    from gaitctl.base.names import DETECTORS
    from tools.detectors import default_detector

    return [*map(default_detector, DETECTORS)]
