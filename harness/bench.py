#!/usr/bin/env python3
"""Prints Branchmark's speed as ratios, to peers that are already built and to itself. See docs/measurements.md."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COPIES = 20


def measure(*command, repeats=1, before=None):
    """The least wall-clock seconds of a whole process, and its peak memory in MB, or this script's if that is more."""
    runs = []
    for _ in range(repeats):
        if before:
            before()
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"failed: {' '.join(map(str, command))}")
        runs.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(runs)


def row(case, ours, peer, peer_name):
    seconds, memory = ours
    print(f"{case:44} {seconds:6.2f} s, {peer_name} {peer:6.2f} s: {peer / seconds:6.1f} times, {memory:.0f} MB", flush=True)


def repeated(options, copies, folder):
    """The integer sample several times over, as one multi-member gzip file."""
    path = Path(folder, f"x{copies}.gz")
    path.write_bytes((options.traces / "cbp2025/sample_int_trace.gz").read_bytes() * copies)
    return path


def against_kit(options, folder, gzip, native):
    short = repeated(options, options.kit_copies, folder)
    scaled = lambda peer: peer and measure(peer, short)[0] * COPIES / options.kit_copies
    kit = scaled(options.kit)
    kit_gshare, kit_runlts = scaled(options.kit_gshare) or kit, scaled(options.kit_runlts)
    for predictor, peer in [("gshare-64k", kit_gshare), ("probe", kit_gshare), ("tage-sc-l-64k", kit), ("runlts", kit_runlts)]:
        for name, trace in [("native", native), ("gzip", gzip)] if peer else []:
            row(f"{predictor}, {name}", measure(options.branchmark, "run", predictor, trace, "-j1", repeats=3), peer, "kit")


def against_mbplib(options):
    trace = options.traces / "sbbt/SHORT_SERVER-1.sbbt.zst"
    for predictor, peer, repeats in [("gshare-64k", "gshare_64KB", 3), ("tage-mbplib-geometry", "tage_64KB", 1)]:
        theirs = measure(options.mbplib / peer, trace, repeats=repeats)[0]
        row(f"{predictor}, SBBT, two threads", measure(options.branchmark, "run", predictor, trace, "-j2", repeats=repeats), theirs, "MBPlib")


def against_itself(options, folder, gzip, native):
    read = lambda trace: measure(options.branchmark, "run", "always-taken", trace, "--mode", "branch", "-j1", repeats=3)
    row("reading native", read(native), read(gzip)[0], "gzip")

    contest = Path(folder, "contest")
    branchmark = lambda *words: subprocess.run([options.branchmark, *words], check=True, capture_output=True)
    branchmark("init", contest)
    file = ["--contest", contest / "contest.toml"]
    for preset in ["gshare-64k", "tage-64k", "tage-sc-l-64k", "tage-sc-l-8k"]:
        branchmark("submit", preset, *file)
    forget = lambda: shutil.rmtree(contest / "results/scores", ignore_errors=True)
    one, two = (measure(options.branchmark, "score", *file, "-j", jobs, repeats=2, before=forget) for jobs in "12")
    row("score on two cores", two, one[0], "one core")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("branchmark")
    parser.add_argument("--kit", help="the CBP 2025 kit's cbp, with its own TAGE-SC-L")
    parser.add_argument("--kit-gshare", help="the kit built with a gshare; without it, --kit serves for those rows")
    parser.add_argument("--kit-runlts", help="the kit built with the RUNLTS entry")
    parser.add_argument("--kit-copies", type=int, default=COPIES, help="time the kit on this many copies and scale")
    parser.add_argument("--mbplib", type=Path, help="the folder of MBPlib's gshare_64KB and tage_64KB")
    parser.add_argument("--traces", type=Path, default=Path("../shared/traces"))
    options = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory() as folder:
            gzip, native = repeated(options, COPIES, folder), Path(folder, "native.bmt")
            subprocess.run([options.branchmark, "trace", "convert", gzip, native], check=True)
            if options.kit:
                against_kit(options, folder, gzip, native)
            if options.mbplib:
                against_mbplib(options)
            against_itself(options, folder, gzip, native)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
