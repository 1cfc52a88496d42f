"""One tab in Chromium or Firefox, with a real mouse, keyboard and fingers.

Playwright drives Chromium. It cannot drive Debian's Firefox, which is spoken to in WebDriver BiDi.
"""

import base64
import itertools
import json
import re
import shutil
import subprocess
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright
from websockets.sync.client import connect

from tests.support import unavailable

DESKTOP, PHONE = (1280, 800), (390, 664)

CHROMIUM_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
FIREFOX_OFFLINE = {
    "app.normandy.enabled": False,
    "app.update.enabled": False,
    "browser.newtabpage.enabled": False,
    "browser.region.network.url": "",
    "browser.safebrowsing.malware.enabled": False,
    "browser.safebrowsing.phishing.enabled": False,
    "browser.startup.page": 0,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "toolkit.telemetry.enabled": False,
}
# WebDriver has a private character for each key that types nothing.
WEBDRIVER_KEYS = {
    "Tab": "\ue004",
    "Enter": "\ue006",
    "Shift": "\ue008",
    "Escape": "\ue00c",
    "PageUp": "\ue00e",
    "PageDown": "\ue00f",
    "End": "\ue010",
    "Home": "\ue011",
    "ArrowLeft": "\ue012",
    "ArrowUp": "\ue013",
    "ArrowRight": "\ue014",
    "ArrowDown": "\ue015",
}


class Tab:
    """What a test does with a page. Each question first waits for what the page has queued."""

    def ask(self, expression):
        """Return the value of a JavaScript expression, in which `$` and `$$` find elements."""
        answer = self._evaluate(f"""(async () => {{
            const $ = (selector) => document.querySelector(selector);
            const $$ = (selector) => [...document.querySelectorAll(selector)];
            for (const _ of "ab") await new Promise(requestAnimationFrame);
            return JSON.stringify(({expression}) ?? null);
        }})()""")
        return json.loads(answer)

    def each(self, selector, expression):
        return self.ask(f"$$({json.dumps(selector)}).map((it) => {expression})")

    def texts(self, selector):
        return self.each(selector, "it.textContent")

    def text(self, selector):
        (text,) = self.texts(selector)
        return text

    def point(self, selector, across=0.5, down=0.5):
        """Scroll to the first such element, and return a point in it that nothing covers."""
        x, y, is_hit = self.ask(f"""((it) => {{
            it.scrollIntoView({{ block: "nearest" }});
            const box = it.getBoundingClientRect();
            const at = [box.x + box.width * {across}, box.y + box.height * {down}].map(Math.round);
            return [...at, it.contains(document.elementFromPoint(...at))];
        }})($({json.dumps(selector)}))""")
        assert is_hit, f"{selector} is covered"
        return x, y

    def is_seen(self, selector):
        """Whether the top and the bottom of an element are on the screen, and uncovered."""
        return self.ask(f"""((it, box = it.getBoundingClientRect()) =>
            [box.top + 3, box.bottom - 3].every((y) =>
                it.contains(document.elementFromPoint(box.x + box.width / 2, y)))
        )($({json.dumps(selector)}))""")

    def click(self, selector):
        self.mouse(self.point(selector), "down", "up")

    def tap(self, selector):
        self.touch([self.point(selector)])

    def focus(self, selector):
        self.ask(f"$({json.dumps(selector)}).focus()")

    def fill(self, selector, text):
        """Replace the text of a box by typing."""
        self.ask(f"((it) => (it.focus(), it.select()))($({json.dumps(selector)}))")
        self.type(text)


class ChromiumTab(Tab):
    def __init__(self, page):
        self.faults, self._page, self._url = [], page, None
        self._session = page.context.new_cdp_session(page)
        page.on("pageerror", self.faults.append)
        page.on("console", lambda said: said.type == "error" and self.faults.append(said.text))
        page.on("request", lambda sent: sent.url != self._url and self.faults.append(sent.url))

    def open(self, url, size):
        self._url = url
        self._page.set_viewport_size({"width": size[0], "height": size[1]})
        self._page.goto(url)

    def set_dark(self, is_dark):
        self._page.emulate_media(color_scheme="dark" if is_dark else "light")

    def press(self, *keys):
        for key in keys:
            self._page.keyboard.press(key)

    def type(self, text):
        self._page.keyboard.insert_text(text)

    def mouse(self, *steps):
        """Each step is a point to move to, "down" or "up"."""
        mouse = self._page.mouse
        for step in steps:
            getattr(mouse, step)() if isinstance(step, str) else mouse.move(*step)

    def touch(self, *paths):
        """Put a finger on the start of each path, move them in step, and lift them."""
        kinds = itertools.chain(["touchStart"], itertools.repeat("touchMove"))
        for kind, points in zip(kinds, zip(*paths, strict=True), strict=False):
            fingers = [{"x": x, "y": y, "id": at} for at, (x, y) in enumerate(points)]
            self._session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        self._session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def screenshot(self):
        return self._page.screenshot(full_page=True)

    def _evaluate(self, script):
        return self._page.evaluate(script)


class FirefoxTab(Tab):
    def __init__(self, socket):
        self.faults, self._socket, self._numbers = [], socket, itertools.count()
        self._send("session.new", capabilities={})
        self._context = self._send("browsingContext.create", type="tab")["context"]
        events = ["log.entryAdded", "network.beforeRequestSent"]
        self._send("session.subscribe", events=events, contexts=[self._context])

    def open(self, url, size):
        viewport = {"width": size[0], "height": size[1]}
        self._send("browsingContext.setViewport", context=self._context, viewport=viewport)
        self._send("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def press(self, *keys):
        actions = []
        for key in keys:
            held = [WEBDRIVER_KEYS.get(name, name) for name in re.split(r"(?<=\w)\+", key)]
            actions += [{"type": "keyDown", "value": value} for value in held]
            actions += [{"type": "keyUp", "value": value} for value in reversed(held)]
        self._perform({"type": "key", "id": "keyboard", "actions": actions})

    def type(self, text):
        self.press(*text)

    def mouse(self, *steps):
        self._perform(self._pointer("mouse", "mouse", steps))

    def touch(self, *paths):
        fingers = ((first, "down", *rest, "up") for first, *rest in paths)
        self._perform(*(self._pointer(f"finger {n}", "touch", f) for n, f in enumerate(fingers)))

    def screenshot(self):
        taken = self._send(
            "browsingContext.captureScreenshot", context=self._context, origin="document"
        )
        return base64.b64decode(taken["data"])

    @staticmethod
    def _pointer(name, kind, steps):
        actions = [
            {"type": f"pointer{step.title()}", "button": 0}
            if isinstance(step, str)
            else {"type": "pointerMove", "x": step[0], "y": step[1]}
            for step in steps
        ]
        parameters = {"pointerType": kind}
        return {"type": "pointer", "id": name, "parameters": parameters, "actions": actions}

    def _perform(self, *sources):
        self._send("input.performActions", context=self._context, actions=sources)

    def _evaluate(self, script):
        target = {"context": self._context}
        done = self._send("script.evaluate", expression=script, target=target, awaitPromise=True)
        assert done["type"] == "success", done["exceptionDetails"]["text"]
        return done["result"]["value"]

    def _send(self, method, **parameters):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv(timeout=120))).get("id") != number:
            event = message["params"]
            if event.get("level") == "error":
                self.faults.append(event["text"])
            elif "request" in event and not event["request"]["url"].startswith(("file:", "data:")):
                self.faults.append(event["request"]["url"])
        assert message["type"] == "success", message
        return message["result"]


def program(*names):
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        unavailable(f"{names[0]} is not on PATH")
    return path


@contextmanager
def chromium(_):
    path = program("chromium", "chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_OFFLINE)
        yield ChromiumTab(browser.new_page(has_touch=True))
        browser.close()


@contextmanager
def firefox(profile):
    path = program("firefox-esr", "firefox")
    lines = (f'user_pref("{name}", {json.dumps(on)});\n' for name, on in FIREFOX_OFFLINE.items())
    (profile / "user.js").write_text("".join(lines))
    command = [path, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port=0"]
    with (
        (profile / "output.txt").open("w+") as output,
        subprocess.Popen(command, stdout=output, stderr=output) as process,
    ):
        try:
            with connect(_address(process, profile), max_size=None, proxy=None) as socket:
                yield FirefoxTab(socket)
        finally:
            process.kill()


def _address(process, profile):
    """Wait until Firefox says on which port of the loopback interface it listens."""
    for _ in range(1200):
        if found := re.search(r"ws://127\.0\.0\.1:\d+(?=\n)", (profile / "output.txt").read_text()):
            return f"{found[0]}/session"
        assert process.poll() is None, (profile / "output.txt").read_text()
        time.sleep(0.1)
    raise TimeoutError("Firefox did not start.")
