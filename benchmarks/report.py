"""The report's size, the time to write it, and how fast it answers in Chromium. Prints Markdown.

The browser's columns need Playwright, and Chromium on PATH or in MBSE2HFGT_CHROMIUM.
"""

from __future__ import annotations

import argparse
import os
import shutil
import tempfile
import time
from pathlib import Path

from shapes import generated

import mbse2hfgt as hf

LIMIT_MB = 10
OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync"
)
# Each action is timed to the end of the frame that shows it. The slowest of ten counts.
ACTIONS = """async () => {
    const at = (id) => document.getElementById(id), fire = (id, type) => at(id).dispatchEvent(new Event(type));
    const actions = [
        (n) => { at("gantt").scrollTop = at("gantt").scrollHeight * n / 10; },
        () => at("gantt").dispatchEvent(new KeyboardEvent("keydown", { key: "PageDown" })),
        (n) => { at("search").value = n < 9 ? "T" + n : ""; fire("search", "input"); },
        (n) => { at("time").value = Math.round(at("time").max * n / 10); fire("time", "input"); },
    ];
    const slowest = actions.map(() => 0);
    for (const [which, action] of actions.entries()) for (let n = 0; n < 10; n++) {
        const began = performance.now();
        action(n);
        await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
        slowest[which] = Math.max(slowest[which], performance.now() - began);
    }
    return slowest;
}"""


def in_browser(path: Path, chromium: str) -> list[float]:
    """Milliseconds to load, scroll, select, search and slide."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=OFFLINE.split()).new_page()
        began = time.monotonic()
        page.goto(path.as_uri())
        return [1000 * (time.monotonic() - began), *page.evaluate(ACTIONS)]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    chromium = os.environ.get("MBSE2HFGT_CHROMIUM") or shutil.which("chromium")
    print("| activities | operands each | MB | write s | load ms | scroll ms | select ms | search ms | slider ms |")
    print("|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "report.html"
        for size, uses in ((120, 3), (5000, 3), (5000, 12)):
            result = hf.solve(generated(size, uses), solver="search", iterations=10, time_limit=None)
            began = time.monotonic()
            hf.write(result, path)
            seconds, megabytes = time.monotonic() - began, path.stat().st_size / 1e6
            times = [f"{ms:.0f}" for ms in in_browser(path, chromium)] if chromium else ["-"] * 5
            print(f"| {size:,} | {uses} | {megabytes:.1f} | {seconds:.1f} | {' | '.join(times)} |", flush=True)
            if megabytes >= LIMIT_MB:
                raise SystemExit(f"The report is not under {LIMIT_MB} MB")


if __name__ == "__main__":
    main()
