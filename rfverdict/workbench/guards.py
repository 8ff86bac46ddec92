"""A bench file runs programs, so only the person who started the server may use it, and only from its own pages."""

import hmac

from flask import Response, abort, request

from rfverdict.workbench.desk import desk

HOST = "127.0.0.1"
MAX_UPLOAD_BYTES = 200_000_000
_OWN_PAGES = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"


def _cookie() -> str:
    return f"rfverdict-{desk().port}"  # a browser shares cookies among ports


def _is_token(given: str | None) -> bool:
    return hmac.compare_digest((given or "").encode(), desk().token.encode())


def admit() -> None:
    hosts = [f"{name}:{desk().port}" for name in (HOST, "localhost")]
    if request.headers.get("Host") not in hosts:
        abort(403, "The workbench answers only at its own address.")
    if request.headers.get("Origin") not in (None, *(f"http://{host}" for host in hosts)):
        abort(403, "This request came from another site.")
    # Another program's page on this computer counts as the same site, so the browser would send it the cookie.
    if request.headers.get("Sec-Fetch-Site") in ("same-site", "cross-site") and not _is_token(
        request.args.get("token")
    ):
        abort(403, "This request came from another site.")
    if not (_is_token(request.args.get("token")) or _is_token(request.cookies.get(_cookie()))):
        abort(403, "Open the address that the workbench printed when it started. Each start has a new one.")


def protect(response: Response) -> Response:
    if _is_token(request.args.get("token")) and response.status_code != 403:
        response.set_cookie(_cookie(), desk().token, httponly=True, samesite="Strict")
    response.headers.setdefault("Content-Security-Policy", _OWN_PAGES)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"  # Back must not show a verdict that no longer holds
    return response
