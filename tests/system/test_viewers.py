"""The dashboard in a real browser, and Foxglove's protocol through its own client."""

import ast
import json
import os
import re
import shutil
import signal
import socket
from contextlib import contextmanager

import httpx
import psutil
import pytest
import yaml

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from playwright.sync_api import expect, sync_playwright

from emg_datasets.read import read_recording
from emg_msgs.msg import ArmCommand
from fes_rig import fes_rig
from making import ROOT, assert_refused, emg

MARKUP = '<img src=x onerror="document.title=1"> & Grüße'
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def printed(graph, child, pattern):
    graph.wait_until(lambda: re.search(pattern, child.output))
    return re.search(pattern, child.output)[1]


@contextmanager
def browse(url, **options):
    """Fails on an error in the page, and on any request that leaves its server."""
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not installed")
    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page, errors, requests = browser.new_page(**options), [], set()
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.add(request.url.split("/")[2]))
        page.goto(url)
        yield page
        assert (errors, requests) == ([], {url.split("/")[2]})
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def snap(page, name):
    if folder := os.environ.get("EMG_SCREENSHOTS"):
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)


def test_from_collection_through_training_to_a_moving_hand(graph, people):
    # No model is built in for this device, so only the one trained here can move the hand.
    rig = graph.start("emg", "up", "arm", "device:=flexvolt", "port:=emulated", "dashboard:=0")
    url = printed(graph, rig, r"Dashboard: (\S+)")
    with browse(url, viewport={"width": 1100, "height": 800}) as page:
        expect(page.locator("#hold")).to_contain_text("waiting for a model")
        expect(page.locator("#simulated")).to_be_visible()
        expect(page.locator(".trace .tag").first).to_have_text("good")
        page.fill("#pseudonym", MARKUP)
        page.click("#collect button")
        expect(page.locator("#outcome")).to_contain_text("<img src=x")
        for name in ("hook_em", "thumbs_up"):
            page.uncheck(f"#choices [value={name}]")
        fields = {"pseudonym": "P1", "notes": MARKUP, "repetitions": 2, "hold_s": 1.2, "rest_s": 1}
        for name, value in fields.items():
            page.fill(f"#{name}", str(value))
        page.click("#collect button")
        expect(page.locator("#cue-count")).to_have_text("1 of 4 done")
        page.click("#pause")
        expect(page.locator("#cue-prompt")).to_have_text("Paused")
        snap(page, "collect")
        page.click("#pause")
        expect(page.locator("#outcome")).to_have_text("Recorded 4 of 4 gestures.")
        expect(page.locator("#recordings")).to_contain_text(MARKUP)
        snap(page, "train")
        page.click("#train button")
        expect(page.locator("#outcome")).to_contain_text("Trained default")
        page.click("#use button")
        expect(page.locator("#outcome")).to_contain_text("is in use")
        expect(page.locator(".class span:first-child")).to_have_text(["fist", "open", "rest"])
        page.wait_for_function(
            """() => { const hand = document.getElementById("hand").drawnFor;
                (window.seen ??= new Set()).add(JSON.parse(hand).index);
                return seen.has(1.919) && seen.has(0) }""",
            timeout=60_000,
        )
        snap(page, "try")
        page.click("[data-step=recalibrate]")
        page.click("#recalibrate button")
        expect(page.locator("#cue-hand")).to_be_visible()
        page.click("#cancel")
        expect(page.locator("#outcome")).to_contain_text("The old model stays in use")
        page.click("#stop")
        expect(page.locator("#halted")).to_be_visible()
        page.wait_for_timeout(2500)
        page.click("#release")
        expect(page.locator("#halted")).to_be_hidden()
        assert (page.title(), page.locator("main img").count()) == ("emg_stack", 0)
        assert rig.interrupt() == 0
        expect(page.locator("#offline")).to_be_visible()
    (bag,) = (people / "p1").glob("*.bag")
    recording = read_recording(bag)
    assert recording.metadata["notes"] == MARKUP
    assert sorted(label for _, label in recording.cues() if label not in ("", "rest")) == [
        *["fist"] * 2,
        *["open"] * 2,
    ]
    assert "Traceback" not in rig.output


def test_the_stop_button_stops_the_stimulator_with_no_token(graph, tmp_path):
    with fes_rig(graph, tmp_path, "extended", train_s=5, rest_s=5) as rig:
        url = printed(graph, graph.start_node("dashboard", listen_port=0), r"Dashboard: ([^#]+)")
        with browse(url, viewport={"width": 390, "height": 800}, has_touch=True) as page:
            expect(page.locator("#fes-state")).to_have_text("disarmed")
            rig.arm(mid_train=True)
            expect(page.locator("#fes-state")).to_have_text("stimulating")
            snap(page, "fes")
            page.tap("#stop")
            graph.wait_until(lambda: not rig.stimulator.is_pulsing)
            expect(page.locator("#fes-reason")).to_contain_text("emergency stop")
        pulses_s = rig.stimulator.trains[-1].pulses_s()
        assert pulses_s[-1] - pulses_s[0] < 4.5
        graph.wait_until(lambda: rig.call("reset").success)


def layout_paths():
    """Each as its topic, then the fields and indices within it."""
    folder = ROOT / "config/viewers"
    texts = re.findall(r'"(/[^"]+)"', (folder / "foxglove_layout.json").read_text())
    for group in json.loads((folder / "emg.perspective").read_text())["groups"]["pluginmanager"][
        "groups"
    ].values():
        topics = ast.literal_eval(group["groups"]["plugin"]["keys"]["topics"]["repr"])
        texts += [".".join(topic.rsplit("/", 1)) for topic in topics]
    displays = yaml.safe_load((folder / "arm.rviz").read_text())["Visualization Manager"][
        "Displays"
    ]
    texts += [each["Description Topic"]["Value"] for each in displays[1:]]
    return [re.findall(r"[\w/]+", text) for text in texts]


def test_foxglove_the_layouts_the_guards_and_viewers_that_freeze(graph, tmp_path):
    if not (ROOT / "tests/foreign_reader/node_modules/ws").exists():
        pytest.skip("run `npm ci` in tests/foreign_reader")
    rig = graph.start("emg", "up", "arm", "foxglove:=0", "dashboard:=0")
    address, paths = printed(graph, rig, r"connection to (\S+)"), layout_paths()
    topics = {"/emg/raw", "/emg/info", *(path[0] for path in paths)}
    client = graph.start("node", ROOT / "tests/foreign_reader/listen.js", address, *topics)
    assert graph.wait_for_exit(client) == 0, client.output
    heard = json.loads(client.output)
    frame = heard["/emg/raw"]
    assert (frame["rate_hz"], frame["channel_count"], len(frame["samples"])) == (1000, 4, 100)
    assert sum(frame["samples"]) / 100 == pytest.approx(1.5, abs=0.05)
    assert heard["/gesture"]["instant"] in heard["/gesture"]["classes"]
    assert len(paths) > 20
    for path in paths:
        value = heard
        for key in path:
            value = value[int(key) if key.isdigit() else key]
    assert '<link name="upper_arm">' in heard["/robot_description"]["data"]

    url, token = printed(graph, rig, r"Dashboard: (\S+)").split("/#token=")
    assert address.startswith("ws://127.0.0.1:")
    assert url.startswith("http://127.0.0.1:")
    trusted = {"Authorization": f"Bearer {token}"}
    with httpx.Client(base_url=url, trust_env=False) as web:
        for method, path, headers, body, status in [
            ("GET", "/", {"Host": "rebound.example"}, None, 403),
            ("GET", "/api/live", {"Origin": "http://other.example"}, None, 403),
            ("GET", "/api/live?first=x", {}, None, 422),
            ("GET", "/api/shelf", {}, None, 401),
            ("GET", "/api/shelf?pseudonym=../..", trusted, None, 422),
            ("GET", "/..%2Fweb.py", {}, None, 404),
            ("POST", "/api/release", {}, None, 401),
            ("POST", "/api/release", {"Authorization": "Bearer wrong"}, None, 401),
            ("POST", "/api/release", trusted | {"Origin": "null"}, None, 403),
            ("POST", "/api/arm", trusted, None, 404),
            ("POST", "/api/collect", trusted, "[", 422),
            ("POST", "/api/collect", trusted, '{"gestures": ["wave"]}', 422),
            ("POST", "/api/collect", trusted, " " * 200_000, 413),
            ("POST", "/api/use", trusted, '{"pseudonym": "a", "model": "../x.emgmodel"}', 422),
            ("GET", "/api/live", {}, None, 200),
        ]:
            answer = web.request(method, path, headers=headers, content=body)
            assert answer.status_code == status, (path, answer.text)
        port = url.rpartition(":")[2]
        assert_refused(emg("up", "arm", f"dashboard:={port}"), f"port {port} is in use")

        commands = graph.listen(ArmCommand, "joint_commands")
        with socket.create_connection(("127.0.0.1", int(port))) as slow:
            slow.sendall(b"GET /api/live HTTP/1.1\r\nHost: localhost\r\n\r\n" * 500)
            graph.wait_until(lambda: web.get("/api/live").json()["decision"])
        viewers = psutil.Process(rig.pid).children()
        assert len(viewers) == 2
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for viewer in viewers:
                viewer.send_signal(number)
            commands.clear()
            graph.wait_until(lambda: len(commands) > 80)
    assert rig.interrupt() == 0
