"""Chromium, as a person uses it. Set FTR_SCREENSHOTS to a folder to keep a picture of every page that is checked."""

import os
import re
from contextlib import contextmanager
from pathlib import Path

from django.db import connections

from tests.people import client_of
from tests.support import CHROMIUM

DESKTOP, PHONE = {"width": 1360, "height": 850}, {"width": 390, "height": 800}
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


class Browser:
    """`page` is Playwright's own."""

    def __init__(self, page, url):
        self.page, self.url, self.errors = page, url, []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", self._note)

    def _note(self, message):
        if message.type == "error" and not re.search("status of (400|403|409)", message.text):
            self.errors.append(f"{message.text} {message.location['url']}")

    def become(self, user):
        self.take_cookies({name: cookie.value for name, cookie in client_of(user).cookies.items()})

    def take_cookies(self, cookies):
        self.page.context.clear_cookies()
        self.page.context.add_cookies(
            [{"name": name, "value": value, "url": self.url} for name, value in cookies.items()]
        )

    def visit(self, path):
        response = self.page.goto(self.url + path)
        assert response.ok, f"{path} answered {response.status}"

    def click(self, name):
        """Follow a link or press a button that leads to another page, by its words."""
        content, menu = self.page.locator("main"), self.page.locator("body")
        for area in (content, menu):
            found = area.get_by_role("button", name=name, exact=True).or_(
                area.get_by_role("link", name=name, exact=True)
            )
            if found.count() or area is menu:
                with self.page.expect_navigation():
                    found.first.click()
                return

    def fill(self, fields):
        """Fill in fields by the start of their labels."""
        for label, value in fields.items():
            field = self.page.get_by_label(re.compile(rf"^\s*{re.escape(label)}")).first
            if isinstance(value, bool):
                field.set_checked(value)
            elif field.get_attribute("type") == "file":
                field.set_input_files(value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(str(value))

    @property
    def text(self):
        return self.page.locator("main").inner_text()

    def check(self, name="", *, axe=True):
        """The page has no script error, fits a phone, and passes axe-core."""
        from axe_playwright_python.sync_playwright import Axe

        self.page.wait_for_function("() => [...document.querySelectorAll('.chart > div')].every(chart => chart.data)")
        name = name or re.sub(r"\W+", "-", self.page.url.removeprefix(self.url)).strip("-") or "front"
        for size, width in [(PHONE, "phone"), (DESKTOP, "desktop")]:
            self.page.set_viewport_size(size)
            self.page.evaluate(
                "Promise.all([...document.querySelectorAll('.chart > div')].map(c => Plotly.Plots.resize(c)))"
            )
            if folder := os.environ.get("FTR_SCREENSHOTS"):
                self.page.screenshot(path=Path(folder) / f"{name}.{width}.png", full_page=True)
            assert self.page.evaluate("document.documentElement.scrollWidth") <= size["width"], f"{name} is too wide"
        if axe:
            results = Axe().run(self.page)
            assert not results.violations_count, f"{name}: {results.generate_report()}"
        assert not self.errors


@contextmanager
def open_browser(url):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        try:
            yield Browser(chromium.new_page(viewport=DESKTOP), url)
        finally:
            chromium.close()
            connections.close_all()  # Django opens other ones while Playwright's event loop runs
