"""Remake the pictures in this folder: `python docs/images/make.py`.

The sample frigate is planned on the page, and the workbook that the page hands out is printed.
It needs Playwright, and `chromium`, `soffice`, `pdftotext` and `pdftoppm` on the PATH.
"""

import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

from playwright.sync_api import expect, sync_playwright

from overhaul.web.server import Server
from overhaul.web.source import Source

HERE = Path(__file__).resolve().parent
WIDTH = 900
PICTURES = {  # the words that a page begins with, and the pixels to keep of its height
    "summary": ("Summary", 548),
    "orders": ("Orders", 256),
    "two-weeks": ("Two weeks", 610),
    "gantt": ("Gantt", 330),
    "letter": ("Work for Harbour", 440),
    "progress": ("Progress", 260),
}


def plan_on_the_page(workbook: Path) -> None:
    """Take the page's picture, and download its workbook."""
    with Server(Source(HERE.parents[1] / "samples" / "frigate.xlsx"), 0) as server:
        Thread(target=server.run, daemon=True).start()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(900_000)
            page.goto(server.address)
            page.get_by_role("button", name="Find the cheapest plan").click()
            expect(page.locator("#brief")).to_contain_text("Target met", timeout=900_000)
            page.screenshot(path=HERE / "page.png")
            with page.expect_download() as download:
                page.get_by_role("button", name="Download workbook").click()
            download.value.save_as(workbook)
        server.stop()


def print_sheets(workbook: Path) -> None:
    """Cut each picture from the top of a printed page."""
    folder, pdf = workbook.parent, workbook.with_suffix(".pdf")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", folder, workbook)
    pages = [page.lstrip() for page in run("pdftotext", "-layout", pdf, "-").split("\f")]
    for name, (words, height) in PICTURES.items():
        page = next(n for n, text in enumerate(pages, 1) if text.startswith(words))
        size = "-scale-to-x", WIDTH, "-scale-to-y", -1, "-y", 20, "-W", WIDTH, "-H", height
        run("pdftoppm", "-png", "-singlefile", "-f", page, *size, pdf, HERE / name)


def run(*words: object) -> str:
    """What a program prints."""
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        plan_on_the_page(path := Path(scratch) / "frigate-plan.xlsx")
        print_sheets(path)
