"""Records the large suite, the bundled one or the further programs, and writes a manifest beside each folder of traces."""

import argparse
import json
import os
import random
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from further import FURTHER
from programs import BUNDLED, PROGRAMS, SUITE_LENGTH, Program

HERE = Path(__file__).resolve().parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "branchmark"
# The seeds of the bundled pairs for profile-guided predictors, and the side of a pair that each makes.
PAIRED = {"bundled-test": "test", "bundled-train": "train"}


def prepare(folder, program, seed, sysroot):
    """Lays out the folder in which a program runs. Its paths are the same on every machine."""
    shutil.copytree(HERE / "workloads", folder, dirs_exist_ok=True)
    (folder / "sysroot").symlink_to(sysroot)
    data = program.make_input(random.Random(f"{program.name} {seed}"), program.input_size)
    (folder / program.input_name).write_bytes(data if isinstance(data, bytes) else data.encode())


def trace_name(program: Program, seed: str) -> str:
    return f"{program.name}-{PAIRED[seed]}" if seed in PAIRED else program.name


def record(options, program, seed, length, out):
    """Records one program and gives its entry in the manifest."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        prepare(folder, program, seed, options.sysroot)
        trace = folder / "trace.bmt"
        done = subprocess.run(
            [options.branchmark, "trace", "record", "-o", trace, "--qemu", options.qemu, "--sysroot", "sysroot",
             "--skip", str(program.skip), "--count", str(length), "--", *shlex.split(program.command)],
            cwd=folder, env=program.environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE, text=True, errors="replace",
        )
        if done.returncode != 0 or "warning: " in done.stderr:
            sys.exit(f"{done.stderr}error: {program.name} gave no clean recording")
        if seed in PAIRED:
            # These predictors read branches alone, which is all that SBBT holds.
            branches = folder / "trace.sbbt"
            subprocess.run([options.branchmark, "trace", "convert", "--to", "sbbt", trace, branches], check=True)
            trace = branches
        if seed == "bundled" or seed in PAIRED:
            # A recording is compressed for speed, a conversion for size.
            subprocess.run([options.branchmark, "trace", "convert", trace, out], check=True)
        else:
            os.replace(shutil.copy(trace, out.with_name(".partial")), out)
    info = subprocess.run([options.branchmark, "trace", "info", "--format", "json", out], check=True, stdout=subprocess.PIPE)
    versions = dict(line.split() for line in (options.sysroot / "versions").read_text().splitlines())
    print(f"recorded {out}", file=sys.stderr)
    return {
        "name": trace_name(program, seed),
        "category": program.category,
        "package": program.package,
        "version": versions[program.package],
        "command": shlex.join([*map("=".join, program.environment.items()), *shlex.split(program.command)]),
        "skip": program.skip,
        "instructions": length,
        "sha256": json.loads(info.stdout)[0]["sha256"],
    }


def record_all(options, seed, lengths, folder, manifest):
    """Records the traces that the folder lacks, so that an interrupted run can be taken up again."""
    folder.mkdir(parents=True, exist_ok=True)
    entries = {entry["name"]: entry for entry in json.loads(manifest.read_text())["traces"]} if manifest.exists() else {}
    for program in PROGRAMS + FURTHER:
        name = trace_name(program, seed)
        out = folder / f"{name}.bmt"
        if program.name in lengths and not (out.exists() and name in entries):
            entries[name] = record(options, program, seed, lengths[program.name], out)
            traces = [entries[name] for name in sorted(entries)]
            draft = folder / ".partial"
            draft.write_text(json.dumps({"version": 1, "input": seed, "traces": traces}, indent=2) + "\n")
            draft.replace(manifest)


def main():
    def path(text):
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("branchmark", type=path, help="the built binary")
    parser.add_argument("out", type=path, help="the folder to fill")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--bundled", action="store_true", help="record the bundled suite, not train/ and test/")
    instead.add_argument("--further", action="store_true", help="record further/, not train/ and test/")
    parser.add_argument("--qemu", type=path, default=CACHE / "qemu-aarch64")
    parser.add_argument("--sysroot", type=path, default=CACHE / "sysroot", help="where the packages are unpacked")
    options = parser.parse_args()

    programs = FURTHER if options.further else PROGRAMS
    packages, versions = {program.package for program in programs}, options.sysroot / "versions"
    if not versions.exists() or not packages <= set(versions.read_text().split()):
        if subprocess.run([HERE.parent / "scripts/sysroot.sh", options.sysroot, *sorted(packages)]).returncode != 0:
            sys.exit("error: the arm64 packages could not be fetched")
    if options.bundled:
        record_all(options, "bundled", BUNDLED, options.out / "suite", options.out / "manifest.json")
        for seed, side in PAIRED.items():
            record_all(options, seed, BUNDLED, options.out / side, options.out / f"{side}.json")
    else:
        for seed in ["further"] if options.further else ["test", "train"]:
            lengths = {program.name: SUITE_LENGTH for program in programs}
            record_all(options, seed, lengths, options.out / seed, options.out / f"{seed}.json")


if __name__ == "__main__":
    main()
