"""Only the person who started the workbench may use it, inside its folder, and with programs that they approved."""

import io
import re
import socket
import sys
import threading
import time
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from benches import bench_text, device_text, rig, steady
from commands import rfverdict
from serial_bench import serial_bench
from workbench import DEVICE, OWN, TOKEN, finished, job_in, served, words

from rfverdict.workbench import guards
from rfverdict.workbench.folders import file_name


def test_every_route_needs_the_token(client, root):
    job_in(root, name="Secret")
    stranger, rules = client.application.test_client(), list(client.application.url_map.iter_rules())
    assert len(rules) > 40
    for rule in rules:
        path = re.sub(r"<[^>]*>", "Secret", re.sub(r"<any\((\w+)[^>]*>", r"\1", rule.rule))
        for method in rule.methods & {"GET", "POST"}:
            for query in ("", "?token=wrong", "?token=é"):
                answer = stranger.open(path + query, method=method)
                assert (answer.status_code, "Secret" in answer.text) == (403, False), rule
                assert "Set-Cookie" not in answer.headers


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "lab.example:8642"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://lab.example"},
        {"Origin": "http://127.0.0.1:9000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_cookie(client, root, headers):
    assert client.post("/new/kind", headers=headers).status_code == 403
    assert list(root.iterdir()) == []
    assert client.post("/new/kind", headers={"Origin": OWN}).status_code == 303


def test_the_cookie_is_hidden_from_scripts_and_a_preview_runs_nothing(client, root):
    job_in(root)
    first = client.get(f"/?token={TOKEN}")
    assert {"HttpOnly", "SameSite=Strict"} <= set(first.headers["Set-Cookie"].split("; "))
    assert "default-src 'self'" in first.headers["Content-Security-Policy"]
    assert client.get("/job/J/report/draft.html?preview=1").headers["Content-Security-Policy"].startswith("sandbox")


@pytest.mark.parametrize("name", ["..", "%2E%2E", "..%2Fother", "..%5Cother", "link"])
def test_no_address_reaches_a_job_outside_the_folder(client, root, tmp_path, name):
    (tmp_path / "device.toml").write_text(DEVICE)
    other = job_in(tmp_path, name="other")
    if sys.platform != "win32":
        (root / "link").symlink_to(other)
    assert client.get(f"/job/{name}/edit/device").status_code == 404


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_a_link_that_leads_out_is_neither_read_nor_written(client, root, tmp_path):
    (outside := tmp_path / "private.toml").write_text("# private")
    (job_in(root) / "bench.toml").symlink_to(outside)
    assert "leads out" in (shown := client.get("/job/J/edit/bench?text=1").text)
    assert "# private" not in shown
    assert client.post("/job/J/edit/bench/save", json={"base": "# private", "draft": "a = 1"}).status_code == 422
    assert outside.read_text() == "# private"


def test_a_form_cannot_name_a_file_outside_the_folder(client, root):
    job_in(root)
    answer = client.post("/job/J/edit/lab/save", json={"base": "", "draft": '[lab]\nlogo = "../photo.png"'})
    assert "leads out" in answer.text
    assert not (root / "lab.toml").exists()


@pytest.mark.parametrize("name", ["../up.csv", "..\\up.csv", "C:\\up.csv", "con.csv", "x" * 400 + ".csv", "a\0b.csv"])
def test_an_uploads_name_stays_in_its_job(client, root, tmp_path, name):
    table = io.BytesIO(b"Frequency (MHz),Power (dBm)\n2412,10\n")
    assert client.post("/new/table", data={"file": (table, name), "name": "../J"}).status_code == 303
    (found,) = tmp_path.rglob("*.csv")
    assert found.parents[2] == root
    assert found.name == file_name(found.name) != "con.csv"


def test_an_upload_has_a_limit_and_a_refused_one_leaves_nothing(client, root):
    client.application.config["MAX_CONTENT_LENGTH"] = 1000
    answer = client.post("/new/table", data={"file": (io.BytesIO(b"1" * 2000), "big.csv")})
    assert answer.status_code == 413
    assert f"limit of {guards.MAX_UPLOAD_BYTES // 10**6} MB" in answer.text
    assert client.post("/new/table", data={"file": (io.BytesIO(b"MZ"), "tool.exe")}).status_code == 422
    assert list(root.iterdir()) == []


def test_programs_run_only_once_approved_and_a_change_needs_a_new_approval(client, root):
    def digest():
        answer = client.post("/job/J/bench/run", data={"how": "missing"})
        assert "dut.py" in words(answer)
        return re.search(r'name="approved" value="(\w+)"', answer.text)[1]

    folder = job_in(root, device_text({"test_duty_percent": 100}))
    with rig(folder, ["meter"], steady()) as own:
        text = bench_text(own.instruments, [{"port": "ANT0", "instrument": "meter", "loss_db": 20}], **own.dut)
        (folder / "bench.toml").write_text(text)
        first = digest()
        assert client.post("/job/J/bench/check", data={"approved": "guess"}).status_code == 200
        assert own.taps["dut"].lines == own.taps["meter"].lines == []

        assert client.post("/job/J/bench/run", data={"approved": first}).status_code == 303
        assert finished(client, folder).error is None
        assert any(line.startswith("start") for line in own.taps["dut"].lines)
        assert client.post("/job/J/bench/check").status_code == 303
        finished(client, folder)

        (folder / "bench.toml").write_text(text.replace('"-S"', '"-SB"'))
        second = digest()
        (folder / "bench.toml").write_text(text)
        (folder / "imported_by_it.py").write_text("# another script")
        assert len({first, second, digest()}) == 3
        assert client.post("/job/J/bench/run", data={"approved": first}).status_code == 200


@pytest.mark.parametrize("how", ["quit", "terminate"])
def test_ending_the_server_stops_the_transmitter(tmp_path, how):
    if (how, sys.platform) == ("terminate", "win32"):
        pytest.skip("Windows ends a process without notice")
    with serial_bench(tmp_path, channels=3) as bench, served(tmp_path) as server:
        bench.bench.write_text(bench.bench.read_text().replace("settle_s = 0", "settle_s = 50"))
        keyed, browser = threading.Event(), build_opener(ProxyHandler({}), HTTPCookieProcessor())
        bench.on_start = keyed.set
        browser.open(server.address)
        browser.open(f"{server.base}/job/-/bench/run", b"")
        while not keyed.wait(0.1):
            live = browser.open(f"{server.base}/job/-/bench/live").read().decode()
            assert "data-running" in live
            if asked := re.search(r'name="number" value="(\d+)"', live):
                browser.open(f"{server.base}/job/-/bench/control", f"do=done&number={asked[1]}".encode())
        time.sleep(0.1)
        assert bench.world.signal is not None
        assert "RF ON" in browser.open(f"{server.base}/job/-/bench/live").read().decode()
        browser.open(f"{server.base}/quit", b"") if how == "quit" else server.process.terminate()
        assert server.process.wait(30) == 0
        assert bench.world.signal is None


def test_the_first_line_is_an_address_on_this_computer_with_a_new_token(tmp_path):
    with served(tmp_path) as one, served(tmp_path) as other:
        tokens = {re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=(.{32})", s.address)[1] for s in (one, other)}
    assert len(tokens) == 2


def test_a_port_that_is_taken_is_a_clear_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = rfverdict("open", tmp_path, "--no-browser", "--port", taken.getsockname()[1])
    assert result.exit_code == 2
    assert "cannot be used" in result.stderr
