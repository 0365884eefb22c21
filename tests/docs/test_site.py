"""The built manual: its references are complete, it needs no other host, and mistakes fail the build."""

import html
import re
import shutil
import subprocess
import sys

import click
import pytest
from support import ROOT

import gaitctl
from gaitctl import cli

pytestmark = pytest.mark.docs


def build(folder, site):
    pytest.importorskip("mkdocs", reason="needs tools/requirements-docs.txt")
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", site]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    done = build(ROOT, folder := tmp_path_factory.mktemp("site"))
    assert done.returncode == 0, done.stderr
    return folder


def commands(command, path="gaitctl"):
    yield path, command
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from commands(command.get_command(None, name), f"{path} {name}")


def test_every_command_is_listed_with_exactly_its_visible_options(site):
    page = (site / "reference/commands.html").read_text()
    sections = dict(re.findall(r'<h\d id="(gaitctl[\w-]*)">(.*?)(?=<h\d|<footer)', page, flags=re.S))
    for path, command in commands(cli.gaitctl):
        text = html.unescape(re.sub(r"<[^>]*>", "", sections.pop(path.replace(" ", "-"))))
        rows = re.findall(r"^  (-.*?)(?:  |$)", text, flags=re.M)
        listed = {flag for row in rows for flag in re.findall(r"(?<![\w-])--[\w-]+", row)}
        options = [one for one in command.params if isinstance(one, click.Option) and not one.hidden]
        visible = {flag for one in options for flag in one.opts + one.secondary_opts if flag[1] == "-"}
        assert listed - {"--help"} == visible, path
    assert not sections


def test_the_api_reference_has_every_public_name_and_the_declared_ranges(site):
    page = (site / "reference/api.html").read_text()
    assert {f"gaitctl.{name}" for name in gaitctl.__all__} <= set(re.findall(r'<h\d id="([\w.]+)"', page))
    assert "Body mass. From 35 to 150." in page


def test_nothing_is_loaded_from_another_host(site):
    loaded = r"""(?:<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)=|url\(|@import )["']?((?:https?:)?//[^"')]*)"""
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    assert len(files) > 30
    assert [url for file in files for url in re.findall(loaded, file.read_text())] == []


def test_a_stray_page_or_a_broken_link_fails_the_build(tmp_path):
    shutil.copy(ROOT / "mkdocs.yml", tmp_path)
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    for name in ("src", "tools"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "docs/stray.md").write_text("[a](index.md#no-such-heading) and [b](../README.md)")
    done = build(tmp_path, tmp_path / "site")
    assert done.returncode != 0
    warnings = [text for text in re.split(r"^(?=[A-Z]+ +-)", done.stderr, flags=re.M) if "WARNING" in text]
    for cause in ('"nav"', "no-such-heading", "../README.md"):
        assert any(cause in text and "stray.md" in text for text in warnings), done.stderr
