"""``resampcore bench``"""

from resampcore._bench import kriging, series, skewed, variogram
from resampcore._bench.timing import machine, ratio_table
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._inputs import whole_number


def run(job: Job) -> None:
    options = job.options
    repeats = whole_number("--repeats", options.repeats, 1)
    print(machine())
    print(f"Median of {repeats} round(s), each of which runs every job in turn.\n")
    groups = {"kriging": kriging, "skewed": skewed, "series": series, "variogram": variogram}
    timed = [each for name in dict.fromkeys(options.only) for each in groups[name].benchmark()]
    print(ratio_table(timed, repeats, tell))
