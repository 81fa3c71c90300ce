"""The `thermoshore` command.

Each command is a module with `EXAMPLES`, `add_arguments(parser)` and `main(args) -> int`. It
imports heavy libraries inside `main`, so that `--help` answers at once.
"""

import argparse
import errno
import importlib
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import NoReturn

from sstcore.cli.terminal import print_any_text
from sstcore.errors import InputError, ThermoshoreError, describe_os_error
from sstcore.version import __version__

GROUPS = {
    "get temperatures": {
        "demo": "make synthetic scenes and run the whole pipeline on them",
        "run": "retrieve SST from Landsat scenes into a store",
        "algorithms": "list the retrieval algorithms",
    },
    "see and share them": {
        "serve": "open a store's map viewer on this machine",
        "report": "put all that is known of an AOI on one page",
        "export": "write a store as NetCDF, Zarr or stac-geoparquet",
    },
    "watch a farm or a discharge": {
        "series": "follow a point or zones through time",
        "alerts": "list the passes on which the water was too warm or too cold",
        "plumes": "outline warm plumes, and judge them against a mixing zone",
    },
    "learn what is usual": {
        "composite": "make monthly, seasonal or yearly maps",
        "climate": "give the seasonal cycle, yearly means and the trend",
    },
    "check the accuracy on your coast": {
        "buoys": "fetch the US buoys and tide gauges that lie in a store's AOIs",
        "insitu": "read and check buoy, logger and boat temperatures",
        "matchup": "pair a store's products with in-situ temperatures",
        "validate": "score algorithms on a matchup table",
        "fit": "fit coefficients to a matchup table",
    },
    "look after a store": {
        "status": "show what a store published, skipped or failed, and why",
        "reindex": "rebuild a store's catalogs from its items",
    },
}
COMMANDS = {name: summary for group in GROUPS.values() for name, summary in group.items()}
EXAMPLES = """\
thermoshore demo
thermoshore run LC08_L1TP_041027_20150604_20170226_01_T1.tar --out store
thermoshore serve store
"""
EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130
_INTERRUPTED = "interrupted. Finished work is kept: run the same command to go on."
_TIDYING_UP_S = 3.0


def console() -> NoReturn:
    """The program itself. Threads that wait on a network cannot be stopped, so Ctrl-C gives them a
    moment and then leaves without them, which is safe because every write is whole or absent."""

    def leave(*_: object) -> NoReturn:
        os._exit(_report(_INTERRUPTED, EXIT_INTERRUPTED))

    def interrupt(*_: object) -> NoReturn:
        signal.signal(signal.SIGINT, leave)
        deadline = threading.Timer(_TIDYING_UP_S, leave)
        deadline.daemon = True
        deadline.start()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    status = main()
    if status == EXIT_INTERRUPTED:
        os._exit(status)
    sys.exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    print_any_text()
    words = list(sys.argv[1:] if argv is None else argv)
    args = _parser(words[0] if words else None).parse_args(words)
    _log_warnings_to_stderr()
    try:
        status: int = args.main(args)
        sys.stdout.flush()
    except InputError as error:
        return _report(str(error), EXIT_BAD_INPUT)
    except ThermoshoreError as error:
        return _report(str(error), EXIT_FAILED)
    except KeyboardInterrupt:
        return _report(_INTERRUPTED, EXIT_INTERRUPTED)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        closed = os.name == "nt" and error.errno == errno.EINVAL and not error.filename
        if not (closed or isinstance(error, BrokenPipeError)):
            return _report(describe_os_error(error), EXIT_FAILED)
        # The reader has gone, as with `| head`; this keeps Python's last flush quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_FAILED
    return status


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="thermoshore",
        description=f"Sea surface temperature at the scale of a bay, from Landsat.\n{_overview()}",
        epilog=_epilog(EXAMPLES),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"thermoshore {__version__}")
    commands = parser.add_subparsers(
        metavar="COMMAND", required=True, help="one of the above; each has its own --help"
    )
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            description=f"{summary[0].upper()}{summary[1:]}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # An abbreviation that works today would break when a later flag shares its start.
            allow_abbrev=False,
        )
        if name == chosen:
            module = importlib.import_module(f"sstcore.cli.{name}")
            module.add_arguments(command)
            command.epilog = _epilog(module.EXAMPLES)
            command.set_defaults(main=module.main)
    return parser


def _overview() -> str:
    return "".join(
        f"\n{purpose}:\n" + "".join(f"  {name:<12}{summary}\n" for name, summary in group.items())
        for purpose, group in GROUPS.items()
    )


def _epilog(examples: str) -> str:
    return "examples:\n" + "".join(f"  {line}\n" for line in examples.splitlines())


class _StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        sys.stderr.write(f"thermoshore: {record.levelname.lower()}: {record.getMessage()}\n")


def _log_warnings_to_stderr() -> None:
    logging.getLogger("sstcore").handlers = [_StderrHandler(logging.WARNING)]
    # rasterio hides this one itself, but in a way that fails between threads.
    warnings.filterwarnings("ignore", "Dataset has no geotransform")
    # Libraries log the faults that they also raise, and those are reported once, in our words.
    if not logging.getLogger().handlers:
        logging.getLogger().addHandler(logging.NullHandler())


def _report(message: str, status: int) -> int:
    print(f"thermoshore: error: {' '.join(message.split())}", file=sys.stderr)
    return status
