"""Headless browsers, and what a reader does with the page in either of its homes."""

import csv
import os
import socket
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.needs import program

WAIT = 60_000
LAPTOP = {"width": 1280, "height": 720}
PHONE = {"width": 360, "height": 740}
MARKUP = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(1)>",
    '=HYPERLINK("x","y")',
    "&lt; &amp; %{x} {{ 7*7 }} $title",
    "<!-- \"' ` #&+",
]


@contextmanager
def chromium():
    """Playwright turns Chromium's sandbox off unless told otherwise, and root cannot start it with one."""
    path = program("chromium", "google-chrome")
    quiet = [f"--disable-{each}" for each in ("background-networking", "component-update", "sync", "quic")]
    options = [*quiet, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    expect.set_options(timeout=WAIT)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=options, chromium_sandbox=os.geteuid() != 0
        )


@contextmanager
def firefox(folder):
    """The system's own Firefox, which Playwright cannot drive. It looks no name up, and waits for what is sought."""
    from marionette_driver.marionette import Marionette

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    prefs = {"network.dns.forceResolve": "127.0.0.1"}
    path, log = program("firefox-esr", "firefox"), str(folder / "firefox.log")
    browser = Marionette(
        port=port, bin=path, headless=True, prefs=prefs, workspace=str(folder), gecko_log=log
    )
    try:
        browser.start_session()
        browser.timeout.implicit = WAIT / 1000
        yield browser
    finally:
        browser.cleanup()


@contextmanager
def watched_page(browser, origin=None):
    """Any error or dialog fails the test, as does a request for anything but the page itself or its ``origin``."""
    permissions = ["clipboard-read", "clipboard-write"]
    with browser.new_context(offline=not origin, viewport=LAPTOP, permissions=permissions) as context:
        page, troubles = context.new_page(), []
        page.set_default_timeout(WAIT)

        def check(request):
            if not (request.is_navigation_request() or (origin and request.url.startswith(f"{origin}/"))):
                troubles.append(request.url)

        def check_message(message):
            # The browser also logs each refusal of the service, which the page shows.
            if message.type == "error" and not (origin and "Failed to load resource" in message.text):
                troubles.append(message.text)

        page.on("pageerror", troubles.append)
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("console", check_message)
        page.on("request", check)
        yield page
        assert troubles == []


def settle(page):
    """Wait until no answer is about to take the place of the one that is shown."""
    expect(page.locator("[inert], #status:has-text('Searching')")).to_have_count(0)


def press(page, name):
    page.get_by_role("button", name=name).click()


def enter(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Tab")


def choose(page, label, typed):
    """Take the first suggestion for what is typed, by keyboard, and give its name."""
    box = page.get_by_role("combobox", name=label)
    expect(box).to_be_visible()
    settle(page)
    box.fill(typed)
    name = (
        page.get_by_role("listbox").get_by_role("option").first.evaluate("option => option.firstChild.data")
    )
    box.press("Enter")
    expect(page.get_by_role("button", name=f"Remove {name}", exact=True).first).to_be_visible()
    return name


def names(page, place):
    return page.locator(f"{place} .name").all_text_contents()


def copied(page, button):
    press(page, button)
    expect(page.locator("#said")).to_contain_text("Copied")
    return page.evaluate("document.getElementById('said').replaceChildren(), navigator.clipboard.readText()")


def saved(page, button):
    """The rows of the CSV file that a button saves."""
    with page.expect_download() as download:
        press(page, button)
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def check_access(page):
    """axe-core finds nothing, of any weight."""
    found = Axe().run(page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"]) for each in found] == []


def check_fits(page):
    """The page does not scroll sideways, and no name is cut."""
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    is_cut = (
        "name => name.scrollWidth > name.clientWidth + 1 || name.getBoundingClientRect().right > innerWidth"
    )
    assert (
        page.locator(".name").evaluate_all(f"all => all.filter({is_cut}).map(name => name.textContent)") == []
    )


def check_tab_order(page):
    """Tab visits every control in the order of the document, with a mark on it, and then leaves the page."""
    controls = page.evaluate(
        """() => {
          window.stops = [...document.querySelectorAll("a, button, input, select, summary, [tabindex='0']")]
            .filter((each) => each.checkVisibility() && !each.disabled && (each.type !== "radio" || each.checked));
          window.visits = [];
          addEventListener("focusin", ({target}) =>
            visits.push(getComputedStyle(target).outlineStyle === "none" ? "no mark" : stops.indexOf(target)));
          return stops.length;
        }"""
    )
    for _ in range(controls + 1):
        page.keyboard.press("Tab")
    assert controls > 10 and page.evaluate("visits")[:controls] == list(range(controls))
    assert page.evaluate("document.activeElement !== stops.at(-1)")
