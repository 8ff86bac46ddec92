"""Fetch a page, a form and a script from the installed workbench, which needs the wheel's data files for them."""

from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import rfverdict


def look(address: str) -> None:
    browser, base = build_opener(ProxyHandler({}), HTTPCookieProcessor()), address.partition("?")[0]
    for url in (address, f"{base}job/-/edit/device", f"{base}job/-/results", f"{base}static/editor.js"):
        browser.open(url).read()
    browser.open(f"{base}quit", b"").read()


rfverdict.open_workbench("jobs", port=0, browser=False, ready=look)
