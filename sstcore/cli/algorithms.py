"""thermoshore algorithms"""

import argparse
import json
import textwrap
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sstcore.science.algorithms.model import Algorithm

EXAMPLES = """\
thermoshore algorithms
thermoshore algorithms --json
"""
_AUTO = (
    "auto (the default) picks nlsst5 or nlsst6 when it has a first guess, else nlsst4; and rte for "
    "Level 2, or for one thermal band with an atmosphere."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one object, keyed by name")


def main(args: argparse.Namespace) -> int:
    from sstcore.science.algorithms.registry import ALGORITHMS

    described = {name: _describe(algorithm) for name, algorithm in ALGORITHMS.items()}
    if args.json:
        print(json.dumps(described, indent=2))
        return 0
    for name, entry in described.items():
        print(f"{name}: {entry['summary']}")
        for label, text in (
            ("inputs", ", ".join(entry["inputs"])),
            ("gives", f"{entry['temperature_kind']} temperature"),
            ("range", entry["valid_range"]),
            ("published", entry["published_accuracy"] or "no figure at hand"),
            ("error used", f"{entry['error_k']:.2f} K, {entry['error_basis']}"),
            ("source", entry["source"]),
        ):
            print(
                textwrap.fill(
                    text, 100, initial_indent=f"  {label:<12}", subsequent_indent=" " * 14
                )
            )
        print()
    print(textwrap.fill(_AUTO, 100))
    return 0


def _describe(algorithm: "Algorithm") -> dict[str, Any]:
    return {
        "name": algorithm.name,
        "summary": algorithm.summary,
        "inputs": list(algorithm.inputs),
        "coefficients": dict(algorithm.coefficients),
        "temperature_kind": algorithm.temperature_kind,
        "valid_range": str(algorithm.valid_range),
        "regional": algorithm.is_regional,
        "published_accuracy": algorithm.published_accuracy,
        "error_k": algorithm.error_k,
        "error_basis": algorithm.error_basis,
        "source": algorithm.citation,
    }
