"""Programs outside the suites, on which to report a design that was tuned on those."""

from random import Random

import inputs
from c_source import c_source
from programs import MILLION, Program


def series(rng: Random, digits: int) -> str:
    """Sums for bc to work out to so many digits."""
    calls = (f"{rng.choice('salec')}({rng.uniform(0.1, 3):.4f})" for _ in range(200))
    return "\n".join([f"scale = {digits}", *calls, "quit\n"])


def circuit(rng: Random, nodes: int) -> str:
    """A SPICE ladder of resistors, capacitors and diodes under a sine wave."""
    lines = ["ladder", "V1 1 0 SIN(0 5 1k)", ".model diode D"]
    for node in range(1, nodes):
        lines.append(f"R{node} {node} {node + 1} {rng.randint(10, 1000)}")
        lines.append(f"C{node} {node + 1} 0 {rng.randint(1, 50)}n")
        lines.append(f"D{node} {node + 1} {rng.randint(max(0, node - 20), node)} diode")
    return "\n".join([*lines, ".tran 5u 20m", ".print tran v(2)", ".end\n"])


FURTHER = [
    Program("gzip", "compression", "gzip", "sysroot/bin/gzip -6 -c orders.csv",
            "orders.csv", inputs.orders_csv, 20000, 5 * MILLION),
    Program("php", "interpreter", "php8.2-cli", "sysroot/usr/bin/php8.2 -n orders.php orders.csv",
            "orders.csv", inputs.orders_csv, 2000, 150 * MILLION),
    Program("bc", "interpreter", "bc", "sysroot/usr/bin/bc -lq series.bc",
            "series.bc", series, 60, 5 * MILLION),
    Program("tcc", "compiler", "tcc", "sysroot/usr/bin/tcc -nostdinc -w -c source.c -o source.o",
            "source.c", c_source, 1500, 5 * MILLION),
    Program("sed", "text", "sed", r"sysroot/bin/sed -E 's/([A-Z][a-z]+) ([a-z]+)/\2 \1/g; s/[0-9]+/<&>/g' text.txt",
            "text.txt", inputs.text, 3000, 5 * MILLION),
    Program("vorbis", "floating-point", "vorbis-tools", "sysroot/usr/bin/oggenc -Q -s 1 music.wav",
            "music.wav", inputs.music, 4, 40 * MILLION),
    Program("ngspice", "floating-point", "ngspice", "sysroot/usr/bin/ngspice -b -n ladder.cir",
            "ladder.cir", circuit, 300, 100 * MILLION, {"HOME": ".", "OMP_THREAD_LIMIT": "1"}),
    Program("cadical", "search", "cadical", "sysroot/usr/bin/cadical -q problem.cnf",
            "problem.cnf", inputs.clauses, 320, 100 * MILLION),
]
