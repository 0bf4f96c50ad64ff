"""The options for files that a lab or an instrument wrote, and the reading of those files."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from functools import partial

from gtlib.lab.cells.table import UnknownHeadingError
from gtlib.lab.foreign.design import LabDesign, read_design
from gtlib.lab.foreign.guess.ranges import DASHES
from gtlib.lab.foreign.guess.reading import LAYOUTS
from gtlib.lab.foreign.results import MISSING_CT, LabResults, read_results


def add_options(parser: ArgumentParser) -> None:
    files = parser.add_argument_group("reading the files")
    files.add_argument("--ct-cutoff", type=float, metavar="CT", help="a Ct below it is positive")
    files.add_argument(
        "--positive-above",
        type=float,
        metavar="X",
        help="for S/CO, OD or percent: more is positive",
    )
    files.add_argument("--layout", choices=LAYOUTS, help="of the design, if ambiguous")
    files.add_argument("--column", metavar="HEADING", help="the column that holds the results")
    files.add_argument(
        "--pool-column",
        action="append",
        metavar="HEADING",
        help="the column that names the pools; if given twice, the design's and then the results'",
    )
    files.add_argument("--sample-column", metavar="HEADING", help="the design's column of samples")
    files.add_argument(
        "--where",
        action="append",
        type=_condition,
        metavar="HEADING=VALUE",
        help="use only these rows of the results, such as Target=N1; may be repeated",
    )
    files.add_argument("--missing-ct", choices=MISSING_CT, help="what NaN, N/A, -1 or nothing is")
    files.add_argument(
        "--positive-pools", action="store_true", help="the results list only the positive pools"
    )
    files.add_argument(
        "--ignore",
        action="append",
        metavar="WHAT",
        help="leave unread a heading's column, a line such as design:7 or results:7, "
        "the controls, or hidden lines; may be repeated",
    )
    files.add_argument("--dashes", choices=DASHES, help="what 1-3 and the like are in the design")
    files.add_argument("--encoding", help="of text that is not Unicode (default: cp1252)")
    files.add_argument("--design-sheet", metavar="NAME")
    files.add_argument("--results-sheet", metavar="NAME")


def _condition(text: str) -> tuple[str, str]:
    heading, equals, value = text.partition("=")
    if not (heading.strip() and equals):
        raise ArgumentTypeError(f"must be HEADING=VALUE, such as Target=N1, got {text!r}")
    return heading.strip(), value.strip()


def read_files(o: Namespace) -> tuple[LabDesign, LabResults]:
    where: dict[str, list[str]] = {}
    for heading, value in o.where or []:
        where.setdefault(heading, []).append(value)
    *for_design, for_results = o.pool_column or [None]
    if len(for_design) > 1:
        raise ValueError("give --pool-column at most twice: for the design, then for the results")
    read = partial(
        read_results,
        o.results,
        o.ct_cutoff,
        column=o.column,
        encoding=o.encoding,
        sheet=o.results_sheet,
        where=where,
        missing_ct=o.missing_ct,
        positive_pools=o.positive_pools,
        positive_above=o.positive_above,
        ignore=o.ignore or (),
    )
    read_pools = partial(
        read_design,
        o.design,
        o.layout,
        encoding=o.encoding,
        sheet=o.design_sheet,
        sample_column=o.sample_column,
        dashes=o.dashes,
        ignore=o.ignore or (),
    )
    # Any file has a column 2, so two numbers go together to a design that has no headings.
    if not for_design and all(
        name and name[0].isdigit() for name in (for_results, o.sample_column)
    ):
        with suppress(ValueError):
            results = read()
            design = read_pools(results=results, pool_column=for_results)
            if not design.reading.table.heading.cells:
                return design, results
    elsewhere = ""
    try:
        results = read(pool_column=for_results)
    except UnknownHeadingError as error:
        if for_design or not for_results:
            raise
        # The results have no such heading, so it is meant for the design.
        results, for_design, elsewhere = read(), [for_results], f"; and {error}"
    try:
        design = read_pools(results=results, pool_column=for_design[0] if for_design else None)
    except UnknownHeadingError as error:
        raise ValueError(f"{error}{elsewhere}") from None
    return design, results
