"""Which columns of a list with headings hold the pools, and which the samples."""

import re

from gtlib.lab.cells.table import Column, Table, UnknownHeadingError, labels
from gtlib.lab.foreign.guess.reading import Options
from gtlib.lab.spelling import are_wells, first_repeat, has_digit, is_numeric, pool_key, stem
from gtlib.lab.vocabulary import IN_WORKLIST, KINDS, NAMING, word

Sides = dict[str, list[Column]]  # the columns of "pool" and of "sample"


def find_sides(table: Table, options: Options) -> tuple[Sides, bool]:
    """The columns of the pools and of the samples, and whether anything says which are which."""
    sides = {kind: table.having(kind, f"nth {kind}") for kind in KINDS}
    if not all(sides.values()):
        sides = {kind: _in_worklist(table, kind, own) for kind, own in sides.items()}
    given = {}
    if options.sample_column:
        given["sample"] = table.named("--sample-column", options.sample_column)
    if options.pool_column and (column := _given_pools(table, options, sides)):
        given["pool"] = column
    if len(given) == 2 and given["pool"] == given["sample"]:
        raise table.error("--pool-column and --sample-column name the same column")
    for kind, found in sides.items():
        found = [column for column in found if column not in given.values()]
        sides[kind] = [given[kind]] if kind in given else _one_naming(table, kind, found)
    return _completed(table, sides)


def _in_worklist(table: Table, kind: str, own: list[Column]) -> list[Column]:
    wells = table.having(IN_WORKLIST[kind])
    wells = list(filter(_is_headed_well, wells)) or list(filter(names_wells, wells)) or wells
    # A robot's report has columns for the samples' names, which are often left empty.
    return [column for column in own if not wells or all(column.cells)] + wells


def _given_pools(table: Table, options: Options, sides: Sides) -> Column | None:
    """A heading that was meant for the results counts here only if it can mean the same."""
    try:
        column = table.named("--pool-column", options.pool_column or "")
    except UnknownHeadingError:
        if options.shared:
            return None
        raise
    if options.shared and column not in sides["pool"] and not column.made_of:
        renames = not sides["pool"] or _is_one_to_one(column, sides["pool"][0])
        return column if renames and column not in sides["sample"] and column.heading else None
    return column


def _one_naming(table: Table, kind: str, found: list[Column]) -> list[Column]:
    """Several columns for one side are its members, or name the same things in several ways."""
    is_series = len({stem(word(column.heading)) for column in found}) <= 1
    if is_series or all(column.role == f"nth {kind}" for column in found):
        return found
    if not all(_is_one_to_one(found[0], with_plates(table, kind, c)) for c in found[1:]):
        raise unsettled(table, kind, found)
    return found[:1]


def _completed(table: Table, sides: Sides) -> tuple[Sides, bool]:
    """A side that no heading names is in the columns that are left, if they leave no choice."""
    taken = sides["pool"] + sides["sample"]
    rest = _left_over(table, taken)
    if not taken:
        if len(rest) < 2 or not _are_members(rest[1:], "sample"):
            raise table.error(
                f"nothing says which of {labels(table.columns)} hold the pools and the samples: "
                "give --pool-column and --sample-column"
            )
        return {"pool": rest[:1], "sample": rest[1:]}, False
    # Under Tube 1, Tube 2 and so on stands the list, and beside it something else.
    series = [column for column in rest if has_digit(column.heading)]
    if len(series) > 1 and len({stem(column.heading) for column in series}) == 1:
        rest = series
    for kind in (kind for kind in KINDS if not sides[kind]):
        if not (len(rest) == 1 or (rest and is_unique(taken[0]) and _are_members(rest, kind))):
            raise unsettled(table, kind, rest)
        sides[kind] = rest
    return sides, True


def _left_over(table: Table, taken: list[Column]) -> list[Column]:
    rest = [column for column in table.besides(taken) if column.role in NAMING]
    if any(column.heading for column in rest):
        rest = [column for column in rest if column.heading or not column.place]
    elif taken:
        rest = [column for column in rest if column.place > taken[0].place][:1] or rest[:1]
    is_counted = len(rest) > 1 and not rest[0].heading and is_numeric(rest[0].cells)
    return rest[1:] if is_counted else rest  # pandas and R number the rows


def _are_members(columns: list[Column], kind: str) -> bool:
    """Columns such as First, Second, Third have the same names in them, or headings of a kind."""
    roles = {column.role for column in columns}
    if len(columns) == 1 or roles == {f"nth {kind}"}:
        return True
    if len(roles) > 1 or len({cell for column in columns for cell in column.cells}) < 3:
        return False
    if kind == "pool":  # a pool too many has no result, and is found out
        return True
    # A column with a series of its own, such as the pools' places in a rack, is something else.
    stems = [{stem(cell) for cell in column.cells if cell} for column in columns]
    return all(
        len(own) > 1 or "#" not in min(own) or sum(own <= other for other in stems) > 1
        for own in stems
    )


def unsettled(table: Table, kind: str, found: list[Column]) -> ValueError:
    if not found:
        return table.error(f"no heading says where the {kind}s are: give --{kind}-column")
    choices = " or ".join(f"--{kind}-column {column.argument}" for column in found[:6])
    return table.error(f"{labels(found)} could each hold the {kind}s: give {choices}")


def is_unique(column: Column) -> bool:
    return not first_repeat(filter(None, column.cells))


def _is_one_to_one(first: Column, second: Column) -> bool:
    pairs = set(zip(first.cells, second.cells, strict=True))
    return len(pairs) == len(set(first.cells)) == len(set(second.cells))


def with_plates(table: Table, kind: str, column: Column) -> Column:
    """A column in which a well is spelt one way, and has its plate if there are several."""
    if column.role in ("source", "destination", "well") and are_wells(column.cells):
        spelling = {pool_key(cell): cell for cell in reversed(dict.fromkeys(column.cells))}
        same = {cell: spelling[pool_key(cell)] for cell in set(column.cells)}
        column = column._replace(cells=list(map(same.__getitem__, column.cells)))

    def count(plates: list[Column]) -> int:
        rows = zip(column.cells, *(plate.cells for plate in plates), strict=True)
        return len({tuple(plate) for name, *plate in rows if name and all(plate)})

    used: list[Column] = []
    for plate in _plates(table, kind, column):
        if count([*used, plate]) > count(used):  # a barcode adds nothing to the plate's name
            used.append(plate)
    return table.joined([*used, column]) if used else column


def _plates(table: Table, kind: str, column: Column) -> list[Column]:
    """The columns that say on which plate the wells of `column` are."""
    own = IN_WORKLIST[kind]
    if column.role not in (own, "well") and (kind == "pool" or not are_wells(column.cells)):
        return []
    # Beside Source Well, Source is the plate.
    is_well = _is_headed_well if _is_headed_well(column) else names_wells
    plates = table.having(f"{own} plate")
    plates += [c for c in table.having(own) if c.place != column.place and not is_well(c)]
    # A column that is headed just Plate goes with the wells after it, or else with the samples.
    wells = [other.place for other in table.having("source", "destination", "well")]
    is_default = kind == "sample" or len(wells) == 1
    return plates or [
        plate
        for plate in table.having("plate")
        if (plate.place + 1 == column.place if plate.place + 1 in wells else is_default)
    ]


def _is_headed_well(column: Column) -> bool:
    return bool(re.search("well|pos|location|tube", word(column.heading)))


def names_wells(column: Column) -> bool:
    return _is_headed_well(column) or are_wells(column.cells)
