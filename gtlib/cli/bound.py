"""Print the COMP, DD and converse bounds for an assay."""

from argparse import ArgumentParser, Namespace

from gtlib import checks
from gtlib.cli.options import add_assay, channel_from
from gtlib.report import Table, bound_rows


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--theta", type=float, required=True, help="k = n^theta, in (0, 1)")
    add_assay(parser)
    parser.add_argument("--design", choices=checks.DESIGNS, default="constant-column")
    parser.add_argument("--d", type=float, help="fix the density instead of optimising it")


def run(options: Namespace) -> None:
    channel = channel_from(options)
    table = Table(bound_rows(options.theta, channel, options.design, options.d), digits=6)
    print(
        f"theta = {options.theta:g}, p = {channel.p:g}, q = {channel.q:g}, {options.design} design"
    )
    print(table)
    print("m = c k log(n/k) tests as n grows, each item in d m / k; the rate is in bits per test.")
