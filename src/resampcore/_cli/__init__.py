"""The command line. A command's module, and with it NumPy, is imported only when it runs."""

import argparse
import contextvars
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from resampcore._cli.parser import build_parser
from resampcore._cli.terminal import QUIET, complain
from resampcore.errors import FitError, InputError, ResampcoreWarning


def _run(options: argparse.Namespace) -> None:
    from resampcore._cli.job import Job

    QUIET.set(options.quiet)
    command = import_module(f"resampcore._cli.{options.command}")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResampcoreWarning)
        job = Job(options, caught)
        command.run(job)
    job.finish()
    sys.stdout.flush()


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    options = build_parser().parse_args(arguments)
    options.arguments = arguments
    try:
        contextvars.copy_context().run(_run, options)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        complain(f"resampcore: error: {error}")
        return 2
    except (FitError, MemoryError) as error:
        complain(f"resampcore: error: {str(error) or 'out of memory'}")
        return 1
    except KeyboardInterrupt:
        complain("resampcore: interrupted")
        return 130
    return 0
