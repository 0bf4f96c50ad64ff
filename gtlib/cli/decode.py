"""Decode a screen: call each sample positive, negative or retest."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from gtlib.cli.options import add_assay, channel_from
from gtlib.files import check_writable
from gtlib.lab.design import read_design
from gtlib.lab.layouts import LAYOUTS
from gtlib.lab.results import read_results
from gtlib.lab.screen import LIMITS, decode_screen


def add_options(parser: ArgumentParser) -> None:
    parser.epilog = LIMITS
    parser.add_argument("design", type=Path, help="which sample is in which pool (text or .xlsx)")
    parser.add_argument("results", type=Path, help="each pool's result (text or .xlsx)")
    add_assay(parser)
    parser.add_argument("--prevalence", type=float, required=True, help="expected share infected")
    parser.add_argument("--output", type=Path, metavar="FILE", help="all calls, as CSV or .xlsx")
    files = parser.add_argument_group("reading the files")
    files.add_argument("--ct-cutoff", type=float, metavar="CT", help="a Ct below it is positive")
    files.add_argument("--layout", choices=LAYOUTS, help="of the design, if ambiguous")
    files.add_argument("--column", metavar="HEADING", help="the column that holds the results")
    files.add_argument("--encoding", help="of text that is not Unicode (default: cp1252)")
    files.add_argument("--design-sheet", metavar="NAME")
    files.add_argument("--results-sheet", metavar="NAME")


def run(o: Namespace) -> None:
    channel = channel_from(o)
    if o.output:
        check_writable(o.output)
        if o.output.exists() and any(map(o.output.samefile, (o.design, o.results))):
            raise ValueError(f"--output {o.output} would overwrite an input file")
    results = read_results(
        o.results, o.ct_cutoff, column=o.column, encoding=o.encoding, sheet=o.results_sheet
    )
    design = read_design(
        o.design, o.layout, results=results, encoding=o.encoding, sheet=o.design_sheet
    )
    screen = decode_screen(design, results, channel, o.prevalence)
    if o.output:
        screen.write(o.output)
    print(screen.report())
