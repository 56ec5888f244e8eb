"""The ``tidysimstat`` command: read a file, call one verb, show and store its table."""

import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from .arguments import parse
from .wording import for_shell

CHECK_FAILED, MISTAKE, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if hasattr(sys.stdout, "reconfigure"):  # a label must not crash a narrow console
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            return _run(parse(argv))
    except SystemExit as stop:  # --help and --version
        return int(stop.code or 0)
    except (ValueError, TypeError, OSError, ImportError) as error:
        _tell("error", error)
        return MISTAKE
    except MemoryError:
        _tell("error", "out of memory. Split the file, or use the Dask face from Python.")
        return MISTAKE
    except KeyboardInterrupt:
        return INTERRUPTED


def _run(options: Namespace) -> int:
    # Loaded here, so that --help need not wait for SciPy.
    from ..files import check_destination, write
    from .commands import Job
    from .display import report
    from .pictures import check_picture, save_picture
    from .verdict import check

    inputs = [options.file, *filter(None, [getattr(options, "against", None)])]
    for source in inputs if options.out else ():
        check_destination(options.out, source)
    if options.plot:
        check_picture(options.plot, inputs)
    job = Job(options)
    table, failure = check(job) if options.fail_on_reject else (job.run(), None)
    if options.out:
        write(table, options.out, source=options.file)
    _show(report(table, shortened=bool(options.out)))
    if options.out:
        _show(f"Wrote {len(table):,} {'row' if len(table) == 1 else 'rows'} to {options.out}.")
    if options.plot:
        save_picture(job, table, options.plot)
        _show(f"Drew {options.plot}.")
    if failure:
        _tell("check failed", failure)
    elif options.fail_on_reject:
        _show("Check passed: no test rejects after Holm's adjustment.")
    return CHECK_FAILED if failure else 0


def _show(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # as after `| head`; the exit status must still be the verdict
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _tell(kind: str, message: object) -> None:
    print(f"tidysimstat: {kind}: {for_shell(str(message))}", file=sys.stderr)
