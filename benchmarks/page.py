"""How long the web page of a network takes to open in headless Chromium."""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

import hmap_plugins as hmap

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import browser

# Milliseconds from the start of navigation until a frame with the page's content is drawn.
DRAWN = """const done = arguments[0];
requestAnimationFrame(() => setTimeout(() =>
  done(document.querySelector("#nodes tbody tr") && performance.now())))"""


def seconds_to_open(page):
    """In a new browser, so that nothing is cached."""
    with browser.chromium() as driver:
        driver.get(page.as_uri())
        return driver.execute_async_script(DRAWN) / 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if browser.MISSING:
        parser.error(browser.MISSING)
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "map.html")
        hmap.partition(options.network, seed=1).write(page)
        seconds = [seconds_to_open(page) for _ in range(options.repeats)]
        print(
            f"{options.network.name}: a page of {page.stat().st_size / 1e6:.1f} MB opens in "
            f"{statistics.median(seconds):.2f} s (median; at most {max(seconds):.2f} s)"
        )


if __name__ == "__main__":
    main()
