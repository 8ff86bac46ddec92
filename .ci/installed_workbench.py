"""Fetch a page, a form and a script of the demo's job from the installed workbench, which needs its data files."""

from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import rfverdict


def look(address: str) -> None:
    browser, base = build_opener(ProxyHandler({}), HTTPCookieProcessor()), address.partition("?")[0]
    for url in (address, f"{base}job/-/edit/device", f"{base}job/-/results", f"{base}static/editor.js"):
        browser.open(url).read()
    browser.open(f"{base}quit", b"").read()


rfverdict.open_workbench("from-wheel", port=0, browser=False, ready=look)
