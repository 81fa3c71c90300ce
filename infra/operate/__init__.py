"""Operates a deployed stack: `python -m infra.operate --help`."""

import argparse
import os
import sys
from collections.abc import Sequence

from botocore.exceptions import BotoCoreError, ClientError

from infra.operate.check import check_stack
from infra.operate.failures import explain_failure
from infra.operate.letters import redrive, show_dead_letters
from infra.operate.live import LiveStack
from infra.operate.preflight import preflight
from infra.operate.takeover import take_over
from infra.operate.work import backfill, cancel, configure, set_paused
from sstcore.config.model import load_config
from sstcore.errors import InputError, ThermoshoreError

__all__ = ["configure", "main", "redrive", "show_dead_letters"]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="infra.operate", description="Operate a deployed stack.")
    parser.add_argument("--stack", default="thermoshore")
    parser.add_argument("--region", default="us-west-2")
    add = parser.add_subparsers(dest="command", required=True).add_parser
    before = add("preflight", help="check what a deploy needs, and make nothing")
    before.add_argument("--config")
    before.add_argument("parameters", nargs="*", metavar="Key=Value")
    add("explain", help="say why a deploy failed, and the way out")
    add("take-over", help="connect an ExistingBucket to the stack")
    check = add("check", help="prove the stack on a real scene, or check a configuration offline")
    check.add_argument("file", nargs="?")
    add("configure", help="check and deploy a configuration").add_argument("file")
    past = add("backfill", help="process past scenes")
    past.add_argument("--start")
    past.add_argument("--end")
    past.add_argument("--aoi", dest="aois", action="append")
    past.add_argument("--force", action="store_true")
    past.add_argument("--estimate", action="store_true", help="give the size, and queue nothing")
    add("cancel-backfill", help="drop what backfills have queued")
    add("pause", help="stop searching and processing")
    add("resume", help="go on after a pause")
    add("dead-letters", help="show what was given up on, and why")
    add("redrive", help="queue the dead letters again")
    return parser


def _run(args: argparse.Namespace) -> int:
    if getattr(args, "file", None) == "":
        raise InputError("No configuration was named. Add CONFIG=aois.yaml.")
    stack = LiveStack(args.stack, args.region)
    match args.command:
        case "preflight":
            preflight(stack, args.parameters, args.config)
        case "explain":
            print(explain_failure(stack), file=sys.stderr)
        case "take-over":
            take_over(stack)
        case "check" if args.file:
            print(f"AOIs in {args.file}: {len(load_config(args.file).aois)}.")
        case "check":
            return 0 if check_stack(stack) else 1
        case "configure":
            configure(stack.deployment, args.file)
        case "backfill":
            event = {key: getattr(args, key) for key in ("start", "end", "aois", "force")}
            backfill(stack.deployment, event, args.estimate)
        case "cancel-backfill":
            cancel(stack)
        case "pause" | "resume":
            set_paused(stack, args.command == "pause")
        case "dead-letters":
            show_dead_letters(stack.deployment)
        case "redrive":
            redrive(stack.deployment)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    os.environ["AWS_DEFAULT_REGION"] = args.region
    try:
        return _run(args)
    except ThermoshoreError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except (BotoCoreError, ClientError) as error:
        print(f"error: {error}. Check your AWS credentials, STACK and REGION.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
