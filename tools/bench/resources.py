"""Memory, idle CPU and start-up, and how they grow with the number of sites."""

import statistics
import time
from collections.abc import Iterator

import psutil

from tools.bench import kit
from tools.bench.fanout import Displays, start_translator
from tools.bench.kit import Lab, Row
from tools.bench.latency import Chain, Towers

IDLE_S = 30
COUNTS = (10_000, 30_000, 100_000)


def idle() -> Iterator[Row]:
    with Lab() as lab:
        towers = Towers(lab)
        chain = Chain(lab, towers, sound=True)
        towers.serve(3)
        parts = {
            "Translator": psutil.Process(chain.translator.pid),
            "Display": psutil.Process(chain.display.pid),
        }
        before = [sum(process.cpu_times()[:2]) for process in parts.values()]
        towers.serve(IDLE_S)
        readiness = (chain.translator_ready_s, chain.display_ready_s)
        for (name, process), cpu_s, ready_s in zip(parts.items(), before, readiness, strict=True):
            percent, mb = (
                (sum(process.cpu_times()[:2]) - cpu_s) / IDLE_S * 100,
                process.memory_info().rss / 1e6,
            )
            measured = f"{mb:.0f} MB, {percent:.2f} % of a core, ready in {ready_s:.2f} s"
            yield Row(
                f"{name}, idle",
                measured,
                must="100 MB, 1 %, 2 s",
                failed=mb > 100 or percent > 1 or ready_s > 2,
            )


def growth() -> Iterator[Row]:
    for count in COUNTS:
        with Lab() as lab:
            displays = Displays(lab, 1)
            port, pid = start_translator(lab, displays, count)
            firsts, lasts = [], []
            for _ in range(7):
                event, began = kit.new_event(), time.time()
                kit.send(kit.telegram(event), port)
                time.sleep(0.3 + count / 100_000)
                mb = psutil.Process(pid).memory_info().rss / 1e6
                kit.send(kit.cancel(event), port)
                times = [at - began for _, at, _ in displays.first_copies()[event, 1]]
                firsts.append(min(times))
                lasts.append(max(times))
            each_us = statistics.median(lasts) / count * 1e6
            measured = f"worst site {kit.timing(firsts)}, last {kit.timing(lasts)} ({each_us:.2f} µs a site)"
            yield Row(
                f"{count:,} sites to one display", f"{measured}; {mb:.0f} MB; ready in {lab.ready_s:.1f} s"
            )
