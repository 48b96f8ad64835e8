"""The report as a browser shows it, through Chromium's debugging pipe."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import distsamp as ds

CHROMIUM = shutil.which("chromium")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
)
SHOWN = """JSON.stringify({
    tables: [...document.querySelectorAll("table")].filter(table => table.offsetHeight).length,
    figures: [...document.querySelectorAll("figure img")].map(image => image.naturalWidth * image.offsetWidth),
    overflow: document.documentElement.scrollWidth - window.innerWidth,
    text: document.body.innerText,
})"""

pytestmark = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="Chromium is not installed")


class Browser:
    def __init__(self, process):
        self.process, self.events, self.count, self.session = process, [], 0, {}
        target = self.ask("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.ask("Target.attachToTarget", targetId=target, flatten=True)

    def ask(self, method, **params):
        self.count += 1
        self.process.stdin.write(
            json.dumps({"id": self.count, "method": method, "params": params, **self.session}).encode() + b"\0"
        )
        self.process.stdin.flush()
        return self.until(lambda message: message.get("id") == self.count)["result"]

    def until(self, wanted):
        while True:
            text = b""
            while not text.endswith(b"\0"):
                waiting = self.process.stdout.peek()
                assert waiting, "Chromium stopped"
                text += self.process.stdout.read(waiting.find(b"\0") + 1 or len(waiting))
            self.events.append(message := json.loads(text[:-1]))
            if wanted(message):
                return message

    def heard(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]


@pytest.fixture
def browser(tmp_path):
    flags = [*FLAGS.split(), "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    # Chromium reads commands on descriptor 3 and answers on 4. Its sandbox cannot start as root.
    command = [
        "sh",
        "-c",
        'exec "$@" 3<&0 4>&1 1>/dev/null',
        "sh",
        CHROMIUM,
        *flags,
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


def test_report_shows_its_tables_and_figures_with_no_request_and_no_error(browser, tmp_path):
    ds.run(Path(__file__).parents[2] / "surveys" / "atlantic-basking-shark" / "survey.toml", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").as_uri()
    for domain in ("Network", "Log", "Runtime", "Page"):
        browser.ask(f"{domain}.enable")
    browser.events.clear()
    browser.ask("Page.navigate", url=page)
    if not browser.heard("Page.loadEventFired"):
        browser.until(lambda message: message.get("method") == "Page.loadEventFired")
    for width, medium in ((1400, "screen"), (380, "screen"), (680, "print")):
        browser.ask("Emulation.setDeviceMetricsOverride", width=width, height=900, deviceScaleFactor=1, mobile=False)
        browser.ask("Emulation.setEmulatedMedia", media=medium)
        shown = json.loads(browser.ask("Runtime.evaluate", expression=SHOWN)["result"]["value"])
        assert shown["tables"] >= 5
        assert len(shown["figures"]) == len(list((tmp_path / "out" / "figures").glob("*.svg")))
        assert all(shown["figures"])
        assert shown["overflow"] <= 0
        assert "Scotian Shelf" in shown["text"]
    # The last medium was print, on the width of A4 within its margins. US Letter, the shorter, has 950 pixels.
    bottom = "document.querySelector('.summary').getBoundingClientRect().bottom"
    assert browser.ask("Runtime.evaluate", expression=bottom)["result"]["value"] < 950
    requested = {event["request"]["url"] for event in browser.heard("Network.requestWillBeSent")}
    assert {url for url in requested if not url.startswith("data:")} == {page}
    assert browser.heard("Log.entryAdded") + browser.heard("Runtime.exceptionThrown") == []
