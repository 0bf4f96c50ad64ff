"""What the commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any, NoReturn

from gtlib.channel import Channel, error_rate


class Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Without abbreviations, a later option can never change what an old command line means.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def count(text: str) -> int:
    """A whole number, which may be written as 1e12."""
    try:
        if text.isdecimal() or float(text).is_integer():
            return int(text) if text.isdecimal() else int(float(text))
    except ValueError:
        pass
    raise ArgumentTypeError(f"must be a whole number, got {text!r}")


def add_assay(parser: ArgumentParser) -> None:
    assay = parser.add_argument_group("the assay: one of each pair")
    positives, negatives = (assay.add_mutually_exclusive_group(required=True) for _ in range(2))
    positives.add_argument("--sensitivity", type=float, metavar="S", help="as a fraction: 0.95")
    positives.add_argument("--q", type=float, help="false negative rate, 1 - sensitivity")
    negatives.add_argument("--specificity", type=float, metavar="S", help="as a fraction: 0.99")
    negatives.add_argument("--p", type=float, help="false positive rate, 1 - specificity")


def channel_from(options: Namespace) -> Channel:
    p, q = options.p, options.q
    return Channel(
        error_rate("specificity", options.specificity) if p is None else p,
        error_rate("sensitivity", options.sensitivity) if q is None else q,
    )


def add_seed_and_workers(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=count, default=0, help="default: 0")
    parser.add_argument("--workers", type=count, help="threads (default: all cores)")
