#!/usr/bin/env python3
"""Prints Branchmark's speed as ratios to an official kit that is already built. See docs/measurements.md."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COPIES = 20


def measure(*command, repeats=1):
    """The least wall-clock seconds of a whole process, and its peak memory in MB."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {' '.join(map(str, command))}")
        runs.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(runs)


def repeated(sample, copies, folder):
    """The sample several times over, as one multi-member gzip file."""
    path, member = Path(folder, f"x{copies}.gz"), sample.read_bytes()
    with path.open("wb") as file:
        for _ in range(copies):
            file.write(member)
    return path


def against_kit(options):
    sample = options.traces / "cbp2025/sample_int_trace.gz"
    with tempfile.TemporaryDirectory() as folder:
        trace = repeated(sample, COPIES, folder)
        peer_trace = repeated(sample, options.kit_copies, folder)
        kit, kit_gshare = (
            peer and measure(peer, peer_trace)[0] * COPIES / options.kit_copies
            for peer in (options.kit, options.kit_gshare)
        )
        for predictor, peer in [("gshare-64k", kit_gshare or kit), ("probe", kit_gshare or kit), ("tage-sc-l-64k", kit)]:
            seconds, memory = measure(options.branchmark, "run", predictor, trace, "--jobs", "1", repeats=3)
            print(f"{predictor:14} {seconds:6.2f} s, kit {peer:6.1f} s: {peer / seconds:6.1f} times, {memory:.0f} MB")
        longer = repeated(sample, 10 * COPIES, folder)
        _, memory = measure(options.branchmark, "run", "gshare-64k", longer, "--jobs", "1")
        print(f"gshare-64k on ten times the trace: {memory:.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("branchmark")
    parser.add_argument("--kit", help="the CBP 2025 kit's cbp, with its own TAGE-SC-L")
    parser.add_argument("--kit-gshare", help="the kit built with a gshare; without it, --kit serves for every row")
    parser.add_argument("--kit-copies", type=int, default=COPIES, help="time the kit on this many copies and scale")
    parser.add_argument("--traces", type=Path, default=Path("../shared/traces"))
    options = parser.parse_args()
    if not options.kit:
        parser.error("name a built peer, as in: make bench KIT=path/to/cbp")
    try:
        against_kit(options)
    except OSError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
