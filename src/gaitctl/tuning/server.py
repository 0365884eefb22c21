"""The page's routes."""

import functools
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, jsonify, render_template, request, send_file, send_from_directory
from werkzeug.exceptions import HTTPException

from gaitctl.base.abi import GC
from gaitctl.base.documents import Document
from gaitctl.base.errors import InputError
from gaitctl.base.names import MODES, PHASES, WEARER_MODES
from gaitctl.base.schema import Rule, convert
from gaitctl.runtime.control_socket import UnreachableError
from gaitctl.simulation.leg import Trial
from gaitctl.tuning import changes, common, views
from gaitctl.tuning.access import restrict
from gaitctl.tuning.draft import profile_of, values_of
from gaitctl.tuning.leg import Leg
from gaitctl.tuning.link import Link
from gaitctl.tuning.plotly_script import plotly_script
from gaitctl.tuning.risks import Falls, Judge, UnconfirmedError
from gaitctl.tuning.strides import LastStrides
from gaitctl.tuning.workbench import Workbench, wearer_of

PAGE = Path(__file__).with_name("page")
_STEPS = Rule("", -1000, 1000)


def _given(name: str, kind: Any, default: Any = None) -> Any:
    """A field of the request. One with a default may be left out, and so may the whole body."""
    if default is None:
        body = request.get_json()
    else:  # Programs send these routes anything, under any type.
        body = request.get_data() and request.get_json(force=True, silent=not request.is_json)
    if isinstance(body, dict) and name in body:
        return convert(body[name], kind, Rule(""), name)
    if default is None:
        abort(400, f"The request lacks `{name}`.")
    return default


def _trial(leg: Leg, text: str, given: dict[str, Any]) -> Trial:
    names = ("speed_kmh", "mass_kg", "height_m")
    numbers = {name: given[name] for name in names if given.get(name) is not None}
    return leg.trial(profile_of(text), terrain=str(given.get("terrain", MODES[0])), **numbers)


def _add_errors(app: Flask) -> None:
    @app.errorhandler(UnconfirmedError)
    def unconfirmed(error: UnconfirmedError) -> tuple[Response, int]:
        return jsonify(error=str(error), risks=error.risks, confirm=error.confirm), 409

    @app.errorhandler(InputError)
    def input_error(error: InputError) -> tuple[Response, int]:
        status = 503 if isinstance(error, UnreachableError) else 400
        return jsonify(error=str(error), place=error.place), status

    @app.errorhandler(HTTPException)
    def http_error(error: HTTPException) -> tuple[Response, int]:
        return jsonify(error=error.description), error.code or 500


def _add_page(app: Flask, leg: Leg, token: str) -> None:
    script = plotly_script()

    @app.get("/")
    def index() -> str:
        return render_template("index.html", token=token, modes=MODES, board=leg.board, hold=leg.hold_label)

    @app.get("/page/<name>")
    def asset(name: str) -> Response:
        return send_from_directory(PAGE, name) if name.endswith((".css", ".js")) else abort(404)

    @app.get("/page/plotly.js")
    def plotly() -> Response:
        return send_file(script)

    @app.get("/api/layout")
    def layout() -> Document:
        return {
            "groups": views.groups(leg.board),
            "panels": views.panels(leg.channels, leg.board),
            "phases": PHASES,
            "knee": bool(leg.board.knee),
            "ankle": bool(leg.board.ankle),
            "encoder": leg.has_encoder,
            "ankle_encoder": "ankle_angle_deg" in leg.channels,
            "most_points": GC.CURVE_POINTS,
        }


def _add_controller(app: Flask, leg: Leg, link: Link, workbench: Workbench) -> None:
    strides = LastStrides(leg)

    @app.get("/api/live")
    def live() -> Document:
        after = request.args.get("after", -1, int)
        status = link.ask("status", after=after)
        if after >= 0 and request.args.get("process", type=int) != status["process"]:
            status = link.ask("status", after=-1)
        workbench.notice(status)
        if not status["pending"]:
            strides.add(views.rows_of(status), status["process"], workbench.text)
        forwarded = {name: status[name] for name in ("process", "held", "pending", "news")}
        return forwarded | {
            "battery": status.get("battery", ""),
            "wearer_mode": status.get("wearer_mode"),
            "revision": workbench.revision,
            "now": views.live(status, leg.channels, leg.board.rate_hz),
            "strides": None if request.args.get("strides", type=int) == strides.revision else strides.shown(),
        }

    @app.post("/api/hold")
    def hold() -> Document:
        """When served, this runs in the front's process, so it may use nothing but the link."""
        return link.hold(_given("held", bool))

    @app.post("/api/mode")
    def wearer_mode() -> Document:
        if (mode := _given("mode", str)) not in WEARER_MODES:
            raise InputError(f"is {mode!r:.60}", place="mode", remedy=f"Use {', '.join(WEARER_MODES)}.")
        return link.ask("mode", mode=mode)


def _editor(leg: Leg) -> Callable[[str], str]:
    """Gives a text with the request's `edits`, and then each of its `moves` in turn."""

    @functools.lru_cache(256)  # The page sends all its moves again with each new one.
    def moved(text: str, name: str, amount: str | int) -> str:
        if isinstance(amount, str):
            return changes.changed(text, {name: amount})
        return changes.changed(text, common.stepped(leg, values_of(profile_of(text)), name, amount))

    def edit(text: str) -> str:
        text = changes.changed(text, _given("edits", dict[str, str]))
        for move in _given("moves", tuple[dict[str, Any], ...], ()):
            match move:
                case {"key": str(key), "text": str(typed)}:
                    text = moved(text, key, typed)
                case {"setting": str(name), "steps": steps}:
                    text = moved(text, name, convert(steps, int, _STEPS, "steps"))
                case _:
                    remedy = "Give each a `key` and its `text`, or a `setting` and its `steps`."
                    raise InputError(f"has {move!r:.60}", place="moves", remedy=remedy)
        return text

    return edit


def _add_profile(app: Flask, leg: Leg, workbench: Workbench, judge: Judge) -> None:
    stride = functools.lru_cache(8)(lambda text, trial: views.stride(text, leg.board, trial))
    edit = _editor(leg)

    def controls(text: str) -> Document:
        values = values_of(profile_of(text))
        return {
            "values": views.values(text),
            "common": [s.shown(values) for s in common.settings(leg, values)],
        }

    def guard(in_force: str, text: str, going_back: bool = False) -> None:
        """What was seen to buckle in the preview counts too."""
        if _given("revision", int, workbench.revision) != workbench.revision:
            cause = "nothing was done, because the profile in force was changed from elsewhere"
            raise InputError(cause, remedy="Look at the settings as they are now, and try again.")
        confirm = _given("confirm", str, "")
        if going_back:
            judge.require_to_go_back(in_force, text, confirm)
        else:
            seen = _trial(leg, in_force, _given("trial", dict[str, Any], {}))
            judge.require(in_force, text, confirm, [(seen.terrain, seen.speeds_kmh[0])])

    @app.get("/api/profile")
    def profile() -> Document:
        revision, text = workbench.revision, workbench.text
        return controls(text) | {
            "revision": revision,
            "text": text,
            "file": workbench.path and str(workbench.path),
            "saved": workbench.saved,
            "can_undo": workbench.can_undo,
            "undo_changes": changes.listed(text, workbench.previous, leg.board),
        }

    @app.post("/api/preview")
    def preview() -> Document:
        text = edit(in_force := workbench.text)
        trial = _trial(leg, text, _given("trial", dict[str, Any]))
        return controls(text) | {
            "wearer": {"mass_kg": trial.mass_kg, "height_m": trial.height_m},
            "changes": changes.listed(in_force, text, leg.board),
            "edited": stride(text, trial),
            "in_force": stride(in_force, trial),
        }

    @app.post("/api/apply")
    def apply() -> Document:
        before = workbench.text
        workbench.apply(edit, guard)
        return profile() | {"changes": changes.listed(before, workbench.text, leg.board)}

    @app.post("/api/<any(undo, load):action>")
    def act(action: str) -> Document:
        getattr(workbench, action)(functools.partial(guard, going_back=action == "undo"))
        return profile()

    @app.post("/api/save")
    def save() -> Document:
        workbench.save(_given("note", str, ""))
        return profile()

    @app.post("/api/restore")
    def restore() -> Document:
        kept = workbench.restore(_given("number", int), _given("note", str, ""), guard)
        return profile() | {"unsaved_kept_as": kept}

    @app.get("/api/history")
    def history() -> Document:
        return {
            "versions": [
                {"number": v.number, "saved": v.saved, "note": v.note, "wearer": wearer_of(v)}
                for v in workbench.versions()
            ]
        }

    @app.get("/api/compare")
    def compare() -> Document:
        """`from` and `to` are versions' numbers. One that is left out is the profile in force."""

        def text(end: str) -> str:
            if (given := request.args.get(end)) is None:
                return workbench.text
            if not (given.isascii() and given.isdigit() and len(given) < 10):
                raise InputError(f"is {given!r:.60}", place=end, remedy="Give a version's number.")
            return workbench.version_text(int(given))

        return {"changes": changes.listed(text("from"), text("to"), leg.board)}


def _add_logs(app: Flask, leg: Leg, link: Link, logs: Path | None) -> None:
    written = link.description.get("log")

    def log_files() -> dict[str, Path]:
        """The controller's folder changes with its wearer. Its logs can still be read after it has ended."""
        nonlocal written
        if not logs:
            with suppress(UnreachableError):
                written = link.ask("describe")["log"]
        folder = logs or (written and Path(written).parent)
        return {path.name: path for path in folder.glob("*.mcap")} if folder else {}

    @app.get("/api/logs")
    def list_logs() -> Document:
        return {"names": sorted(log_files(), reverse=True)}

    @app.get("/api/log")
    def show_log() -> Document:
        if not (path := log_files().get(request.args.get("name", ""))):
            abort(404, "There is no such log.")
        span = request.args.get("from", -math.inf, float), request.args.get("to", math.inf, float)
        return views.logged(path, *span, leg.board)


def create_app(
    link: Link, workbench: Workbench, logs: Path | None, token: str, host: str, falls: Falls | None = None
) -> Flask:
    """Without `logs`, the controller's are shown. Without `falls`, a profile is tried on the model leg alone."""
    app = Flask(__name__, static_folder=None, template_folder=PAGE)
    app.config["MAX_CONTENT_LENGTH"] = 1 << 16
    leg = Leg.described(link.description)
    restrict(app, token, host)
    _add_errors(app)
    _add_page(app, leg, token)
    _add_controller(app, leg, link, workbench)
    _add_profile(app, leg, workbench, Judge(leg, falls))
    _add_logs(app, leg, link, logs)
    return app
