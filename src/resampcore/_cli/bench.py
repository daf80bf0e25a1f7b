"""``resampcore bench``"""

import argparse

from resampcore._bench import kriging, skewed
from resampcore._bench.timing import machine, ratio_table
from resampcore._cli.terminal import tell
from resampcore._inputs import whole_number


def run(options: argparse.Namespace) -> None:
    repeats = whole_number("--repeats", options.repeats, 1)
    print(machine())
    print(f"Median of {repeats} round(s), each of which runs every job in turn.\n")
    print(ratio_table(kriging.benchmark() + skewed.benchmark(), repeats, tell))
