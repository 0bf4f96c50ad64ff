"""Write a known screen in a random one of the forms that labs, robots and instruments use."""

import csv
import json
from collections import namedtuple
from dataclasses import dataclass, field

from openpyxl import Workbook

import gtlib
from gtlib.lab.foreign import matching

WELLS = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
WORDS = [
    "Ada",
    "Ben",
    "Cleo",
    "Dev",
    "Eli",
    "Fay",
    "Gus",
    "Hana",
    "Ivo",
    "Jo",
    "Kai",
    "Lu",
    "Mo",
    "Nia",
    "Oz",
    "Pia",
    "Quin",
    "Ray",
    "Sue",
    "Tom",
]
POOL_NAMES = {
    "P": lambda a: f"P{a + 1}",
    "number": lambda a: str(a + 1),
    "Pool": lambda a: f"Pool {a + 1}",
    "well": lambda a: WELLS[a],
    "mix": lambda a: f"mix_{a + 1:02}",
}
SAMPLE_NAMES = {
    "S": lambda x: f"S{x + 1}",
    "number": lambda x: str(x + 1),
    "barcode": lambda x: str(5000018696000 + 7 * x),
    "dashed": lambda x: f"24-{1000 + 3 * x}",
    "word": lambda x: WORDS[x],
    "tube": lambda x: f"Tube {x + 1}",
}
TITLES = [["Autumn screen, second week"], ["Operator", "JS"], ["Plate", "1"], ["# from the LIMS"]]
FOOTERS = [["Checked by JS"], ["Date", "2026-03-01"], ["End of file"], ["Operator: JS"], ["Page 1"]]


@dataclass
class Known:
    """A screen, and the options that its files may ask for."""

    pools: list
    samples: list
    members: list  # of each pool, as places in `samples`
    outcomes: list  # None for a pool that must be left out
    options: dict = field(default_factory=dict)
    forms: list = field(default_factory=list)

    def pairs(self):
        return [(self.pools[a], self.samples[x]) for a, xs in enumerate(self.members) for x in xs]

    def pools_of(self, x):
        return [pool for pool, xs in zip(self.pools, self.members, strict=True) if x in xs]

    def truth(self):
        kept = zip(self.members, self.outcomes, strict=True)
        return sorted((sorted(self.samples[x] for x in xs), y) for xs, y in kept if y is not None)


def draw_screen(rng):
    m = rng.randint(4, 14)
    n = rng.randint(m + 1, 20)
    members = [set() for _ in range(m)]
    for x in range(n):
        for a in [x % m, (x + 1) % m, *rng.sample(range(m), rng.randint(0, 2))]:
            members[a].add(x)
    pool, sample = rng.choice(list(POOL_NAMES)), rng.choice(list(SAMPLE_NAMES))
    outcomes = [True, False, False] + [rng.random() < 0.3 for _ in range(m - 3)]
    rng.shuffle(outcomes)
    pools, samples = map(POOL_NAMES[pool], range(m)), map(SAMPLE_NAMES[sample], range(n))
    return Known([*pools], [*samples], [*map(sorted, members)], outcomes, forms=[pool, sample])


def shuffled(rng, items):
    return rng.sample(list(items), len(items))


def table(rng, columns, extras):
    """Rows from {heading: cells}, with some of the extra columns, in any order."""
    columns = shuffled(rng, [*columns.items(), *(c for c in extras.items() if rng.random() < 0.3)])
    body = zip(*(cells for _, cells in columns), strict=True)
    return [[heading for heading, _ in columns], *map(list, body)]


def framed(rng, rows):
    above = [rng.choice(TITLES), []][: rng.choice([0, 0, 1, 2])]
    below = [[], rng.choice(FOOTERS)][rng.choice([0, 1, 2, 2]) :]
    return above + rows + below


def notes(rng, count):
    return [rng.choice(["", "", "", "low volume", "ok"]) for _ in range(count)]


# Designs


def pairs(rng, known):
    pools, samples = zip(*rng.choice([known.pairs(), shuffled(rng, known.pairs())]), strict=True)
    if rng.random() < 0.15:
        return [list(pair) for pair in known.pairs()]
    columns = {
        rng.choice(["pool", "Pool ID", "PoolName", "Test"]): pools,
        rng.choice(["sample", "Sample ID", "Specimen", "patient_id"]): samples,
    }
    count = len(pools)
    extras = {
        "Volume (µl)": [50] * count,
        "Notes": notes(rng, count),
        "Sample Type": ["swab"] * count,
        "Well": [WELLS[-1 - known.pools.index(pool)] for pool in pools],
        "Step": range(1, count + 1),
    }
    return table(rng, columns, extras) + [["Total", count]] * (rng.random() < 0.1)


def lists(rng, known):
    if rng.random() < 0.5:
        heading, owners = ["Pool", "Samples"], known.pools
        members = [[known.samples[x] for x in xs] for xs in known.members]
    else:
        heading, owners = ["Sample", "Pools"], known.samples
        members = [known.pools_of(x) for x in range(len(owners))]
    style = rng.choice(["cells", "cells", "numbered", ", ", ";", "brackets", "padded"])
    most = max(map(len, members))
    if style == "numbered":
        heading[1:] = [f"{heading[1][:-1]} {i + 1}" for i in range(most)]
    elif style == "padded":
        members = [names + ["NA"] * (most - len(names)) for names in members]
    elif style != "cells":
        members = [[str(names) if style == "brackets" else style.join(names)] for names in members]
    known.forms.append(style)
    rows = [heading, *([owner, *names] for owner, names in zip(owners, members, strict=True))]
    if rng.random() < 0.25:
        return rows[1:]
    for title, cells in [("Well", WELLS[40:]), ("Count", map(len, members))]:
        if rng.random() < 0.3:
            rows = [[r[0], c, *r[1:]] for r, c in zip(rows, [title, *cells], strict=False)]
    return rows


def matrix(rng, known):
    entries = [[int(x in xs) for x in range(len(known.samples))] for xs in known.members]
    down, across, corner = known.pools, known.samples, "pool"
    if rng.random() < 0.5:
        entries, down, across, corner = [*zip(*entries, strict=True)], across, down, "Sample"
    zero, one = rng.choice([(0, 1), (0, 1), ("0.0", "1.0"), ("", "x"), ("", 1), (False, True)])
    known.forms.append(f"{zero}/{one}")
    rows = [[rng.choice([corner, corner, "", "id"]), *across]]
    rows += [[d, *([zero, one][e] for e in es)] for d, es in zip(down, entries, strict=True)]
    extras = [(rng.choice(["Total", "n"]), map(sum, entries)), ("Notes", notes(rng, len(down)))]
    for title, cells in extras:
        if rng.random() < 0.25:
            rows = [[*row, cell] for row, cell in zip(rows, [title, *cells], strict=True)]
    if rng.random() < 0.25:
        rows.append([rng.choice(["Total", "Sum", ""]), *map(sum, zip(*entries, strict=True))])
    return rows


def bare_matrix(rng, known):
    known.samples = [str(x + 1) for x in range(len(known.samples))]
    known.pools = list(map(POOL_NAMES[rng.choice(["P", "number"])], range(len(known.pools))))
    rows = [[int(x in xs) for x in range(len(known.samples))] for xs in known.members]
    rows = rng.choice([rows, [*map(list, zip(*rows, strict=True))]])
    lines = [" ".join(map(str, row)) for row in rows]
    texts = ["A = [" + rng.choice(["; ", ";\n", "\n"]).join(lines) + "];", json.dumps(rows)]
    return rng.choice([rows, rows, *texts, "[[" + "]\n [".join(lines) + "]]"])


def worklist(rng, known):
    n, plates = len(known.samples), rng.choice([1, 2])
    sources = [(f"Rack{x % plates + 1}", WELLS[x // plates]) for x in range(n)]
    known.samples = [":".join(source[2 - plates :]) for source in sources]
    known.pools = WELLS[: len(known.pools)]
    moves = shuffled(rng, [(a, x) for a, xs in enumerate(known.members) for x in xs])
    columns = {
        rng.choice(["Source Plate Name", "SourceLabware"]): [sources[x][0] for _, x in moves],
        rng.choice(["Source Well", "src_well"]): [sources[x][1] for _, x in moves],
        rng.choice(["Destination Well", "Dest Well"]): [known.pools[a] for a, _ in moves],
    }
    same = {
        "Destination Plate Name": "Pools",
        "Transfer Volume": 25,
        "X Offset": 0,
        "Sample ID": "",
    }
    return table(rng, columns, {heading: [cell] * len(moves) for heading, cell in same.items()})


def dictionary(rng, known):
    named = zip(known.pools, known.members, strict=True)
    lists = {pool: [known.samples[x] for x in xs] for pool, xs in named}
    return rng.choice([json.dumps(lists), json.dumps(lists, indent=2), str(lists)])


# Results


def ct(rng, outcome, negative):
    return round(rng.uniform(15, 37), 2) if outcome else negative


def plain(rng, known):
    no, yes = rng.choice([(0, 1), ("-", "+"), ("neg", "pos"), ("Not detected", "Detected")])
    entries = [yes if y else no for y in known.outcomes]
    if has_cts := rng.random() < 0.4:
        negative = rng.choice(["Undetermined", 0, 40, "No Ct"])
        entries = [ct(rng, y, negative) for y in known.outcomes]
    known.options["ct_cutoff"] = 38 if has_cts else None
    if rng.random() < 0.3:
        a = rng.randrange(1, len(entries))
        entries[a], known.outcomes[a] = rng.choice(["invalid", "failed"]), None
    heading = [rng.choice(["pool", "Pool ID", "Sample", "Name"]), "Ct" if has_cts else "result"]
    style = rng.choice(["in order", "across", "keyed", "keyed", "columns"])
    known.forms.append(style)
    if style == "in order":
        return [heading[1:]] * rng.randint(0, 1) + [[entry] for entry in entries]
    if style == "across":
        return [[heading[0], *known.pools], [heading[1], *entries]]
    rows = list(zip(known.pools, entries, strict=True)) * rng.choice([1, 1, 1, 2])
    rows = shuffled(rng, rows + [("NTC", no)] * (not has_cts and rng.random() < 0.3))
    if style == "keyed":
        return [heading] * rng.randint(0, 1) + [*map(list, rows)]
    extras = {
        "Well": shuffled(rng, WELLS[50:])[: len(rows)],
        "No.": range(1, len(rows) + 1),
        "Comment": notes(rng, len(rows)),
        "Date": ["2026-03-01"] * len(rows),
    }
    return table(rng, dict(zip(heading, zip(*rows, strict=True), strict=True)), extras)


def export(rng, known):
    """A plate with the pools in shuffled wells, perhaps twice, among controls and unused wells."""
    maker = rng.choice(["QuantStudio", "7500", "CFX", "LightCycler"])
    known.forms.append(maker)
    known.options["ct_cutoff"] = 38
    negative = {"CFX": "NaN", "LightCycler": ""}.get(maker, "Undetermined")
    by_well = known.pools[0] == "A1"
    loaded = list(enumerate(known.pools)) * (1 if by_well else rng.choice([1, 1, 2]))
    others = rng.sample([(None, "NTC"), (None, "Pos ctrl"), (None, "")], rng.randint(0, 3))
    loaded = loaded + others if by_well else shuffled(rng, loaded + others)
    targets = ["GeneQ", "IC"][: 1 if maker == "LightCycler" else rng.choice([1, 1, 2])]
    if len(targets) > 1:
        known.options["where"] = {"Target" if maker == "CFX" else "Target Name": "GeneQ"}
    omitted = rng.choice([None, None, 1]) if maker in ("QuantStudio", "LightCycler") else None
    rows = []
    for i, (a, name) in enumerate(loaded):
        name = f"Tube {i + 1}" if by_well and a is not None else name
        is_out = a is not None and a == omitted
        is_positive = name == "Pos ctrl" if a is None else known.outcomes[a] != is_out
        for target in targets:
            value, well = ct(rng, is_positive or target == "IC", negative), WELLS[i]
            task, padded = "NTC" if name == "NTC" else "UNKNOWN", f"{well[0]}{well[1:]:0>2}"
            rows.append(
                {
                    "QuantStudio": [i + 1, well, is_out, name, target, task, value, 25.5, 0.2],
                    "7500": [well, name, target, task, value, 25.5, ""],
                    "CFX": ["", padded, "FAM", target, "Unkn", name, value, 0, 0],
                    "LightCycler": [not is_out, 255, well, name, value, "", 0],
                }[maker]
            )
    if omitted is not None:
        known.outcomes[omitted] = None
    heading = {
        "QuantStudio": "Well,Well Position,Omit,Sample Name,Target Name,Task,CT,Ct Mean,Ct SD",
        "7500": "Well,Sample Name,Target Name,Task,Cт,Cт Mean,Quantity",
        "CFX": ",Well,Fluor,Target,Content,Sample,Cq,Cq Mean,Cq Std. Dev",
        "LightCycler": "Include,Color,Pos,Name,Cp,Concentration,Standard",
    }[maker].split(",")
    rows = [heading, *rng.choice([rows, shuffled(rng, rows)])]
    if maker == "QuantStudio":
        curves = [["[Amplification Data]"], ["Well", "Cycle", "Rn"], [1, 1, 0.1], [1, 2, 0.2], []]
        sections = shuffled(rng, [curves, [["[Results]"], *rows, []]])
        return [["* Quantification Cycle Method = Ct"], [], *sections[0], *sections[1]]
    if maker == "7500":
        below = [[], ["Analysis Type", "Singleplex"], ["Reference Sample", known.pools[0]]]
        return [["Block Type", "96fast"], ["Passive Reference", "ROX"], [], *rows, *below]
    return rows


def grid(rng, known):
    if known.pools[0] != "A1":
        return plain(rng, known)
    known.options["ct_cutoff"] = 38
    cts = [ct(rng, y, "Undetermined") for y in known.outcomes] + [""] * 96
    rows = [[letter, *cts[12 * i : 12 * i + 12]] for i, letter in enumerate("ABCDEFGH")]
    return [[rng.choice(["", "<>", "Ct"]), *range(1, 13)], *rows]


def only_positives(rng, known):
    known.options["positive_pools"] = True
    names = [pool for pool, y in zip(known.pools, known.outcomes, strict=True) if y]
    rows = rng.choice([[names], [[name] for name in names]])
    above = [["# from the LIMS"], [rng.choice(["Positive pools", "pool"])]]
    return above[rng.randint(0, 2) :] + rows + [["Checked by JS"]] * rng.randint(0, 1)


def save(rng, path, rows, workbooks=0.1):
    if isinstance(rows, str):
        path.write_text(rows)
    elif rng.random() < workbooks:
        book = Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(path)
    else:
        width = max(map(len, rows)) * rng.randint(0, 1)  # a spreadsheet fills short rows up
        with path.open("w", newline="", encoding=rng.choice(["utf-8", "utf-16"])) as file:
            writer = csv.writer(file, delimiter=rng.choice(",,;\t"))
            writer.writerows([*row, *[""] * (width - len(row))] for row in rows)


def write_screen(rng, folder):
    known = draw_screen(rng)
    designs = [pairs, pairs, lists, lists, matrix, matrix, bare_matrix, worklist, dictionary]
    results = [plain, plain, plain, export, export, export, grid, only_positives]
    for name, forms in [("design", designs), ("results", results)]:
        form = rng.choice(forms)
        known.forms.append(form.__name__)
        rows = form(rng, known)
        is_whole = isinstance(rows, str) or form in (export, only_positives)
        save(rng, folder / name, rows if is_whole else framed(rng, rows))
    return known


Matched = namedtuple("Matched", "matrix pools outcomes notes")


def match(design, results):
    record = matching.match(design, results)
    return Matched(*record.tests(), record.notes)


def read_screen(folder, options):
    """What the files were taken to say, in the form of `Known.truth`."""
    results = gtlib.read_results(folder / "results", **options)
    design = gtlib.read_design(folder / "design", results=results)
    matrix, _, outcomes, _ = match(design, results)
    members = [sorted(design.samples[x] for x in row.nonzero()[0]) for row in matrix.toarray()]
    return sorted(design.samples), sorted(zip(members, outcomes.tolist(), strict=True))
