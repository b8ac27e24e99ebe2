"""Headless Chromium, driven through its DevTools pipe, so that keys and clicks arrive as a user's do."""

import base64
import json
import os
import select
import subprocess
import tempfile
import unittest
from pathlib import Path
from types import TracebackType
from typing import Any

TIMEOUT_SECONDS = 120
KEY_CODES = {"End": 35, "Home": 36, "ArrowLeft": 37, "ArrowRight": 39, "p": 80}
SHIFT = 8


class Browser:
    def __init__(self, profile: Path, width: int = 1280, height: int = 900) -> None:
        # Chromium reads commands from descriptor 3 and answers on 4. Its sandbox cannot start as root or in most
        # containers, so it is given no network instead.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
            + ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--remote-debugging-pipe"]
            + ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self.received = b""
        self.serial = 0
        self.session: dict[str, str] = {}
        self.events: list[dict[str, Any]] = []
        self.size = {"width": width, "height": height}

    def __enter__(self) -> "Browser":
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        for domain in "Page", "Runtime", "Log", "Network":
            self.call(f"{domain}.enable")
        self.call("Emulation.setDeviceMetricsOverride", **self.size, deviceScaleFactor=1, mobile=False)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            self.process.communicate(timeout=TIMEOUT_SECONDS)  # it ends when its pipe closes
        finally:
            self.process.kill()

    def receive(self) -> dict[str, Any]:
        assert self.process.stdout
        while b"\0" not in self.received:
            ready = select.select([self.process.stdout], [], [], TIMEOUT_SECONDS)[0]
            block = os.read(self.process.stdout.fileno(), 1 << 20) if ready else b""
            if not block:
                raise RuntimeError("Chromium does not answer")
            self.received += block
        text, self.received = self.received.split(b"\0", 1)
        message: dict[str, Any] = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method: str, **params: Any) -> Any:
        assert self.process.stdin
        self.serial += 1
        request = {"id": self.serial, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while (reply := self.receive()).get("id") != self.serial:
            pass
        if "error" in reply:
            raise RuntimeError(f"{method}: {reply['error']}")
        return reply["result"]

    def events_named(self, *methods: str) -> list[Any]:
        return [event["params"] for event in self.events if event["method"] in methods]

    def open(self, page: Path, fragment: str = "") -> None:
        for url in "about:blank", page.as_uri() + fragment:
            self.events.clear()
            self.call("Page.navigate", url=url)
            while not self.events_named("Page.loadEventFired"):
                self.receive()

    def evaluate(self, expression: str) -> Any:
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        if "exceptionDetails" in reply:
            raise RuntimeError(f"{expression}: {reply['result'].get('description')}")
        return reply["result"].get("value")

    def texts(self, selector: str) -> list[str]:
        """Of the elements that are displayed."""
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return list(self.evaluate(f"{found}.filter(each => each.checkVisibility()).map(each => each.textContent)"))

    def press(self, key: str, modifiers: int = 0) -> None:
        for kind in "rawKeyDown", "keyUp":
            self.call("Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=KEY_CODES[key], modifiers=modifiers)

    def click(self, selector: str, across: float = 0.5) -> None:
        x, y = self.evaluate(
            f"""{{ const element = document.querySelector({json.dumps(selector)});
                   element.scrollIntoView({{block: "center", inline: "nearest"}});
                   const box = element.getClientRects()[0];
                   [box.left + {across} * box.width, box.top + box.height / 2] }}"""
        )
        for kind in "mousePressed", "mouseReleased":
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def screenshot(self, file: Path) -> None:
        file.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))


class PageTest(unittest.TestCase):
    """Each test opens `self.page`, which must raise no error and fetch nothing else."""

    @classmethod
    def setUpClass(cls):
        cls.directory = Path(cls.enterClassContext(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        cls.browser = cls.enterClassContext(Browser(cls.directory / "profile"))

    def tearDown(self):
        self.assertEqual(self.browser.events_named("Runtime.exceptionThrown", "Log.entryAdded"), [])
        fetched = [each["request"]["url"] for each in self.browser.events_named("Network.requestWillBeSent")]
        self.assertEqual(fetched, [self.page.as_uri()])
