import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from workbench import served, visitor

PATIENCE_MS = 60_000


@pytest.fixture
def root(tmp_path):
    return tmp_path / "jobs"


@pytest.fixture
def client(root):
    with visitor(root) as own:
        yield own


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("needs Chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def server(root):
    with served(root) as own:
        yield own


@pytest.fixture
def page(browser, server):
    """A tab on the workbench, in which no script may fail and nothing may be fetched from elsewhere."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, base_url=server.base)
    context.set_default_timeout(PATIENCE_MS)
    own, errors, fetched = context.new_page(), [], []
    own.on("dialog", lambda dialog: dialog.accept())
    own.on("pageerror", errors.append)
    own.on("request", lambda request: fetched.append(request.url))
    own.goto(server.address)
    yield own
    context.close()
    assert errors == []
    assert [url for url in fetched if not url.startswith((server.base, "data:", "blob:"))] == []
