import pytest
from support import program
from tuning.page_support import PROFILE, STANDING, controller


@pytest.fixture
def phone():
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        arguments = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser = driver.chromium.launch(executable_path=program("chromium"), args=arguments)
        page = browser.new_page(viewport={"width": 375, "height": 740}, has_touch=True)
        page.set_default_timeout(120_000)
        playwright.expect.set_options(timeout=120_000)
        yield page, playwright.expect
        browser.close()


@pytest.fixture
def folder(tmp_path_factory, monkeypatch):
    path = tmp_path_factory.mktemp("t")  # A socket's name must be short.
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(path))
    monkeypatch.delenv("RUNTIME_DIRECTORY", raising=False)
    (path / "board.toml").write_text(STANDING)
    (path / "<i>p.toml").write_text(PROFILE)
    return path


@pytest.fixture
def leg(folder):
    with controller(folder) as running:
        yield running
