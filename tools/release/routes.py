"""Asks the installed version's tuning page for each of its routes."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from urllib.parse import SplitResult, parse_qs, urlsplit

from tools.release.common import copy_of, keys

_EDITS = '"edits": {"phase.mid_swing.damper": "0.25"}'
# Method, path and body. The order matters: only what was applied can be undone.
REQUESTS = (
    "GET /",
    *(f"GET /page/{name}" for name in ("page.css", "page.js", "plots.js", "plotly.js")),
    "GET /api/layout",
    "GET /api/live?after=-1",
    "GET /api/profile",
    f'POST /api/preview {{{_EDITS}, "trial": {{"speed_kmh": 4, "mass_kg": 80, "terrain": "level"}}}}',
    f"POST /api/apply {{{_EDITS}}}",
    *(f"POST /api/{action} {{}}" for action in ("save", "undo", "load")),
    "GET /api/history",
    "GET /api/compare?from=1&to=2",
    'POST /api/restore {"number": 1}',
    'POST /api/mode {"mode": "normal"}',
    'POST /api/hold {"held": true}',
    "GET /api/logs",
    "GET /api/log?name=simulated.mcap&from=1&to=3",
)


def require_all_are_asked() -> None:
    from gaitctl.tuning.server import create_app

    link: Any = SimpleNamespace(description={"board": {"format": 1, "knee": {}}, "channels": {}})
    urls = create_app(link, link, None, "", "localhost").url_map
    asked = {
        urls.bind("localhost").match(urlsplit(path).path, method)[0]
        for method, path, *_ in map(str.split, REQUESTS)
    }
    if missing := {rule.endpoint for rule in urls.iter_rules()} - asked:
        sys.exit(f"Add a request to REQUESTS for: {', '.join(sorted(missing))}")


@contextmanager
def _page(folder: Path) -> Iterator[SplitResult]:
    shutil.copy(folder / "profiles/partial.toml", folder / "wearer.toml")
    options = "--board boards/small.toml --profile wearer.toml --logs logs --port 0"
    command = [str(Path(sys.executable).with_name("gaitctl")), "tune", *options.split()]
    environment = os.environ | {"XDG_RUNTIME_DIR": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as page:
        try:
            address = next((line.split()[-1] for line in page.stdout or () if "token=" in line), None)
            if not address:
                raise RuntimeError("gaitctl tune printed no address")
            yield urlsplit(address)
        finally:
            page.terminate()


def _ask(page: SplitResult, request: str) -> dict[str, Any]:
    method, path, *body = request.split(maxsplit=2)
    headers = {"X-Token": parse_qs(page.query)["token"][0], "Content-Type": "application/json"}
    connection = HTTPConnection(page.netloc, timeout=120)
    try:
        connection.request(method, path, "".join(body) or None, headers)
        response = connection.getresponse()
        content, kind = response.read(), response.headers.get_content_subtype()
    finally:
        connection.close()
    return {
        "status": response.status,
        "type": kind,
        "keys": keys(json.loads(content) if kind == "json" else 0),
    }


def answers(requests: Iterable[str], folder: Path) -> list[dict[str, Any]]:
    with copy_of(folder) as copy, _page(copy) as page:
        deadline = time.monotonic() + 30  # The live view is empty until the first ticks arrive.
        while not _ask(page, "GET /api/live")["keys"].get("now") and time.monotonic() < deadline:
            time.sleep(0.05)
        return [_ask(page, request) for request in requests]
