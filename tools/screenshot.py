"""Take pictures of the screen in its states. Needs the `test` extra, and Chromium on PATH.

python -m tools.screenshot docs/screen.png            the README's picture
python -m tools.screenshot FOLDER --scene idle four --size 1280x720 390x844 --lang ja en --theme light
"""

import argparse
import asyncio
import itertools
from pathlib import Path
from typing import Any

from tests.browser import chromium, visit
from tests.display.web import scenes
from tests.display.web.booth import SITES, STOPPED_CLOCK, Booth

STAGED = ["idle", "fault", "calm", "caution", "alarm", "drill", "plum", "deep", "doubtful", "cancel", "four"]
#: What a person or a failure makes of one of those.
FURTHER = {"replay": "idle", "dialog": "idle", "lost": "idle", "lost-in-alarm": "alarm"}


async def shoot(browser: Any, scene: str, arguments: argparse.Namespace) -> None:
    sites = scenes.many_sites(arguments.sites) if arguments.sites else SITES
    async with Booth(sites, hand_out_token=True) as booth:
        await getattr(scenes, FURTHER.get(scene, scene))(booth)
        await booth.settle()
        for size, lang, theme in itertools.product(arguments.size, arguments.lang, arguments.theme):
            url, pixels = f"{booth.url}?lang={lang}&theme={theme}", [int(n) for n in size.split("x")]
            options = {"script": STOPPED_CLOCK, "expected": ["WebSocket"], "reduced_motion": "reduce"}
            async with visit(browser, url, size=pixels, **options) as page:
                await page.wait_for_selector("#controls")
                await go_further(scene, booth, page)
                await page.wait_for_timeout(700)
                path = arguments.output
                if path.suffix != ".png":
                    path /= f"{scene}-{size}-{lang}-{theme}.png"
                await page.screenshot(path=path, full_page=scene in STAGED)
            if scene.startswith("lost"):
                await booth.start_web()


async def go_further(scene: str, booth: Booth, page: Any) -> None:
    if scene == "replay":
        await page.click("#recent button")
        await page.fill("#position", "12")
    elif scene == "dialog":
        await page.click("#open-drills")
    elif scene.startswith("lost"):
        await page.wait_for_selector("#towers")
        await booth.web.stop()
        await page.evaluate("window.time += 3000")


async def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("output", type=Path, help="a PNG file, or a folder")
    parser.add_argument("--scene", nargs="+", default=["drill"], choices=[*STAGED, *FURTHER, "all"])
    parser.add_argument("--size", nargs="+", default=["1920x1080"])
    parser.add_argument("--lang", nargs="+", default=["ja"], choices=["ja", "en"])
    parser.add_argument("--theme", nargs="+", default=["dark"], choices=["dark", "light"])
    parser.add_argument("--sites", type=int, help="this many, in place of the usual five")
    arguments = parser.parse_args()
    async with chromium() as browser:
        for scene in [*STAGED, *FURTHER] if "all" in arguments.scene else arguments.scene:
            await shoot(browser, scene, arguments)


if __name__ == "__main__":
    asyncio.run(main())
