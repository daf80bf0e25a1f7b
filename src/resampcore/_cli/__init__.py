"""The command line. A command's module, and with it NumPy, is imported only when it runs."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from resampcore._cli.parser import build_parser
from resampcore._cli.terminal import tell
from resampcore.errors import FitError, InputError, ResampcoreWarning


def main(arguments: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ResampcoreWarning)  # the summaries print the notes
            import_module(f"resampcore._cli.{options.command}").run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        tell(f"resampcore: error: {error}")
        return 2
    except (FitError, MemoryError) as error:
        tell(f"resampcore: error: {str(error) or 'out of memory'}")
        return 1
    except KeyboardInterrupt:
        tell("resampcore: interrupted")
        return 130
    return 0
