"""Who may use the page's routes."""

import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from flask import Flask, Response, abort, request

_HEADERS = {
    # Plotly styles its elements inline.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def is_loopback(name: str) -> bool:
    return address.is_loopback if (address := _address(name)) else name == "localhost"


def is_own_host(header: str, listening_on: str) -> bool:
    """Guards against DNS rebinding, in which another site's name is pointed at this machine."""
    try:
        name = urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return False
    if is_loopback(name) or name == listening_on.lower():
        return True
    own = socket.gethostname().lower()
    return not is_loopback(listening_on) and (bool(_address(name)) or name in (own, f"{own}.local"))


def restrict(app: Flask, token: str, host: str) -> None:
    @app.before_request
    def authorise() -> None:
        given = request.headers.get("X-Token") or request.args.get("token", "")
        if not hmac.compare_digest(given.encode(errors="replace"), token.encode()):
            abort(403, "Open the address that `gaitctl tune` printed, with its token.")
        named = request.headers.get("Host", "")
        own_origin = f"http://{named}"
        if not is_own_host(named, host) or request.headers.get("Origin", own_origin) != own_origin:
            abort(403, "This page answers only to its own address.")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers["Cache-Control"] = "private" if request.endpoint == "plotly" else "no-store"
        return response
