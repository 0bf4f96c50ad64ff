"""The words of lab files: headings and their roles, results, and the habits of instruments."""

import re
import unicodedata
from functools import lru_cache

KINDS = {"pool": "pool|test", "sample": "sample|specimen|patient|individual|item"}
IN_WORKLIST = {"pool": "destination", "sample": "source"}

_ID = r"( ?(ids?|names?|numbers?|no|nr|index|labels?|list|codes?|barcodes?))?"
_CT = r"\b(c ?[tq]|cp|crt)\d?\b"
_WELL = r"(well|pos|position|location|tube)( position)?"
_PLATE = r"(plate|rack|lab ?ware|slot|container|deck|carrier|tray|box|platte|plaque|placa)"
_PLATE += r"( (slot|pos|position))?"
# Alone, Input and Output are more often amounts.
_FROM = rf"(source|src|from|asp|aspirate|input(?= ?({_PLATE}|{_WELL})))"
_TO = rf"(destination|dest|dst|to|dsp|disp|dispense|output(?= ?({_PLATE}|{_WELL})))"
_IC = r"(ic|ipc|iec|ik|internal control|interne kontrolle|controle? intern[eo])"
_MOVED = r"added|pipetted|dispensed|transferred|pooled|loaded"
_DONE = rf"({_MOVED}|done|started|received|executed)"
_STEP = r"(run|plate|well|pool|sample|specimen|tube|transfer|pipetting|test|assay|q?pcr|qc)"
_PAPERWORK = r"(consent\w*|billed|paid|payment|insur\w+|travel\w*|questionnaire|treatment|lims)"
_CONTROL_GENE = r"(control|ctrl|rn ?ase ?p|ms2)"

# A heading, as lower-case words, has the first role whose pattern is the whole of it.
ROLES = {
    "pool": rf"({KINDS['pool']})s?{_ID}",
    "sample": rf"({KINDS['sample']})s?{_ID}",
    "nth pool": rf"({KINDS['pool']})s?{_ID}( ?\d+| [a-z])|dest(ination)? ?well ?\d+",
    "nth sample": rf"({KINDS['sample']})s?{_ID}( ?\d+| [a-z])",
    "source plate": rf"({_FROM}|sample) ?{_PLATE}{_ID}|{_FROM} ?(barcode|bc)",
    "destination plate": rf"({_TO}|target|pool|q?pcr) ?{_PLATE}{_ID}|{_TO} ?(barcode|bc)",
    "source": rf"{_FROM}( ?{_WELL})?{_ID}|sample {_WELL}",
    "destination": rf"{_TO}( ?{_WELL})?{_ID}|(target|pool) {_WELL}",
    "well": rf"(wells?|pos|position|location)( position)?{_ID}",
    "plate": rf"({_PLATE}|(?!per )\w+ plate){_ID}",
    "name": rf"(name|id|label|barcode|tube){_ID}",
    "internal control": rf"{_IC}( ({_CT}|result|status|call|detected)( value)?)?|{_CT} {_IC}"
    rf"|control (result|status|call)|{_CONTROL_GENE} {_CT}|{_CT} {_CONTROL_GENE}",
    "passed": rf"(?!{_PAPERWORK})(\w+(?<!not) ){{0,2}}"
    rf"(valid(ity)?|gultig|pass(ed)?|ok|success|{_MOVED})"
    rf"|({_STEP} )?(completed|{_DONE})|valid (run|plate)",
    "failed": rf"((qc|run|transfer|{_IC}) )?(errors?|fail(ed|ure)?|invalid)( (code|message))?"
    rf"|skipped|missed|missing|rejected|cancell?ed|clot(ted)?|inhibit(ed|ion)|not {_DONE}",
    "ct statistic": rf"(?!threshold cycle)(?=.*{_CT}).*"
    r"\b(sd|se|cv|std|stdev|dev|conf\w*|threshold|error|delta|cut ?off|comments?|m(in|ax))\b.*",
    "mean ct": rf"(?=.*{_CT}).*\b(mean|avg|average|median)\b.*",
    "ct": rf"(?!no ).*{_CT}.*|threshold cycle|cycle threshold|quantification cycle|crossing point",
    "curve": r"amp(lification)? status",
    "check": rf"(qc|{_IC})( \w+)?",
    "other call": r".*\b(ntc|[np]c|control|ctrl|blank|previous|prior|earlier|expected)\b.*"
    r"(result|outcome|call|status)s?",
    "call": r"(?!no ).*(result|outcome|\bcalls?\b|status|interpretation|ergebnis|befund).*|q?pcr",
    "reading": r"(s ?co|coi|od ?\d*|absorbance|.*percent\w*|r[lf]u|copies|viral load)( .*)?",
    "target": r"(target|detector|gene|assay|analyte|fluor(ophore)?|reporter|dye|chan(nel)?|filter)"
    + _ID,
    "omit": r"omit(ted)?|excluded?|ignored?|skip",
    "include": r"inc|included?|used?",
    "task": r"task|content|role|category|(sample |well |control )?type?",
    "volume": r"(\w+ )?(volumen?|vol)( [nuμm]l)?|(\w{3,}(?<!copies) )?[nuμm]l|amount|menge",
    "total": r"(\w+ )?(totals?|sum|count|size)( \w+)?|summe|σ"
    r"|(n|no|number|num)( of)? (samples|pools|tests|tubes)|(samples|pools|tests) per \w+",
    "note": r"(\w+ )?(notes?|comments?|remarks?|description|flags?)"
    r"|bemerkung\w*|kommentar|commentaires?|comentarios?",
    "replicate": rf"(rep|replicate|repeat){_ID}",
    "run": rf"(run|lauf|batch|experiment|week|day|operator|user){_ID}"
    r"|.*\b(date|datum|fecha|time|timestamp)\b.*",
    "detail": r".*\b(colou?r|type|quencher|quantity|qty|concentration|dilution|baseline)\b.*"
    r"|.*\b(sex|symptom\w*|vaccin\w*|pregnant|urgent|priority|contact|fasting)\b.*"
    r"|.*\b(smoker|staff|fever|country|rh|reviewed|reported|exported|printed)\b.*"
    rf"|.*\b{_PAPERWORK}\b.*"
    # QuantStudio's flags:
    r"|auto(matic)? .*|noamp|(exp|thold|ct|bl)fail|highsd|outlierrg|prflow|spike|cqconf|ampscore",
}
# The roles of columns that can hold the names of pools or samples. None is an unknown heading.
NAMING = {"pool", "sample", "nth pool", "nth sample", "source", "destination", "well", "name", None}
# The roles of columns whose numbers or words could pass for results, but are none.
NO_RESULTS = {"well", "omit", "include", "ct statistic", "volume", "detail", "total", "plate"}
NO_RESULTS |= {"passed", "failed", "other call"}
RESULT_ROLES = {"ct", "mean ct", "call", "reading"}
LOOSE_TARGETS = {"assay", "channel", "filter", "reporter"}
PLAIN_CT = {"ct", "cq", "cp", "c t", "crt", "ct value", "cq value", "ct mean", "cq mean"}

YES = {"true", "yes", "y", "1", "x", "wahr", "vrai", "checked", "ja", "oui", "si", "✓", "✔"}
NO = {"false", "no", "n", "0", "falsch", "faux", "unchecked", "nein", "non", "✗", "✘"}
IN_POOL, NOT_IN_POOL = {"true", "yes", "x", "×", "✓", "✔"}, {"false", "no", "-"}
COUNTERS = {"#", "no", "no.", "nr", "nr.", "n", "index", "row"}  # headings that number the lines
NO_POOL = "none"  # in a list of pairs, the pool of a sample that is in none
NO_NAME = {"none", "-", "na", "n/a", "nan", "null", "empty"}
FIRST_NAMES = {"Na", "Nan"}  # spelt so, they are people

# The screen workbook accepts these words too, so none may ever be taken out.
POSITIVE = {"+", "pos", "positive", "true", "yes", "detected", "reactive", "presence", "present"}
NEGATIVE = {"-", "−", "–", "neg", "negative", "false", "no", "not detected", "non-reactive"}
NEGATIVE |= {"absence", "absent"}
# German, French and Spanish, without their accents.
POSITIVE |= {"positiv", "nachgewiesen", "nachweisbar", "reaktiv", "positif", "detecte", "reactif"}
POSITIVE |= {"positivo", "positiva", "detectado", "reactivo"}
NEGATIVE |= {"negativ", "nicht nachgewiesen", "nicht nachweisbar", "nicht reaktiv", "negatif"}
NEGATIVE |= {"non detecte", "non reactif", "negativo", "negativa", "no detectado", "no reactivo"}
NO_CT = {"no ct", "noct", "no cq", "undetermined", "undet", "undet.", "no amp"}
ND = {"nd", "n.d.", "n/d"}  # not detected, or not done
MISSING = {"", "na", "n/a", "#n/a", "nan", "n. def.", "-1"} | ND  # a negative, or a failed well
FAILED = {"invalid", "inconclusive", "error", "failed", "fail", "?"}
FAILED |= {"inhibited", "contaminated", "ungultig", "fraglich", "invalide", "invalido"}
RESULTS = (POSITIVE | NEGATIVE | NO_CT | MISSING | FAILED) - {""}
# The headings and results of two words, which spaces do not part.
PHRASES = re.compile(
    r"\b(not detected|no (ct|cq|amp|result)|(pool|sample) (id|name|number)|c[tq] (value|mean))\b",
    re.I,
)

# Exports known by their headings, and how each may write a well that did not amplify.
EXPORTS = {
    "Bio-Rad CFX": ({"well", "fluor", "content", "cq"}, ["nan", "n/a", "n. def.", ""]),
    "LightCycler": ({"pos", "name", "cp"}, [""]),
}
MAIN_SECTIONS = {"results", "details"}  # of a qPCR export, and of an Echo's report
FAILED_SECTION = "exceptions"  # where an Echo lists the transfers that it could not make
# The other sections of such exports, which repeat the results or lead up to them.
SIDE_SECTION = re.compile("setup|data|curve|raw|component|replicate|analysis|reagent|header", re.I)

_NOT_DENIED = r"(?<!\bno )(?<!\bnot )(?<!\b0 )(?<!without )\b"
_NOT_DONE = (
    rf"{_NOT_DENIED}(fail(?!\w* to (amplify|detect))|error|skipped|insufficient|abort|cancel|reject"
    r"|spil(t|led)|clot(ted| detected)?\W*$|no liquid|not enough"
    r"|(well|tube) (is |was )?(dry|empty|broken)"
    rf"|(not|never) ({_DONE}|run|tested)|nicht pipettiert)"
)
FAILURE = re.compile(
    rf"{_NOT_DONE}|{_NOT_DENIED}(inv[aá]lid|uncertain|indeterminate|inconclusive|equivocal"
    r"|no result|inhibi|contaminat|evaporat|ung[uü]ltig|[eé]chec|do not use|needs? (a )?re"
    rf"|not (ok|valid|passed)\b|nok\b|no {_IC}\b|{_IC} (not detected|neg|undet))",
    re.I,
)
FAILED_TRANSFER = re.compile(rf"((transfer|pipetting|dispens\w+|aspirat\w+) )?{_NOT_DONE}", re.I)
EARLIER = re.compile(
    r"\b(previous|prior\b|earlier|original|(first|1st|last|initial) (run|test|try|attempt|time))",
    re.I,
)
# A failure that is spoken of in these words was another test's or a patient's, or was made good.
PAST = re.compile(
    rf"{EARLIER.pattern}|\b((repeat|re-?run|re-?test) (of|after)"
    r"|(?<!be )(re(made|done|peated|tested|solved|labell?ed)|corrected|fixed)\b"
    r"|(renal|kidney|heart|liver|respiratory) failure)",
    re.I,
)
# What a column headed Error or Failed says of a row that is in order.
FINE = re.compile(
    r"ok(ay)?|pass(ed)?|succe\w+|valid|good|completed?|0*([.,]0+)?"
    rf"|reported|approved|released|{_DONE}"
    r"|(.* )?(no|0|without) ?(error|fail|flag|warning|issue|problem).*"
)
FLAG = re.compile("flag|warn|issue|problem", re.I)  # a heading under which yes is a failure
NEGATED = re.compile(r"neg|(not?|non)\b|un(det|reac)|absent", re.I)  # a heading under which 1 is no
# The volume that goes into a pool, unlike a mixing or a remaining one.
MOVED = re.compile(
    r"((actual|transfer\w*|sample|pool\w*|asp\w*|disp\w*|pipet\w*) )?(vol|[nuμm]l).*"
)
NOT_MOVED = re.compile("mix|remain|left|residual|dead|current|dilu|buffer|air|final|total", re.I)
CONTROL = re.compile(r"\b(ntc|nrt|[np]c|std|standard|blank|water|h2o|empty)\b|control|ctrl", re.I)
# The next three are looked for in a name's words, so that PC_1 is "pc 1".
POSITIVE_CONTROL = re.compile(
    r"\b(([lhe]|n ?cov ?)?pt?c|pk|pos(c\w*l)?|positi(?!vity)[evf]\w*|plus( ve)?)\d*\b"
)
NEGATIVE_CONTROL = re.compile(
    r"\b(ntc|nrt|nec|nc|nk|no template|neg(c\w*l)?|negati\w*|minus( ve)?|blank|d*h2o|wasser)\d*\b"
    r"|^(.* free )?water( control)?[ \d]*$"
)
# A target that every well should show, whether or not its pool is infected.
INTERNAL_CONTROL = re.compile(
    rf"\b({_IC}|{_CONTROL_GENE}|iac|spc|h?rp|rnp|rpp30|spike in|gapdh|b2m|actb|actin|globin|18s"
    r"|xeno|phhv|eav)\d?\b"
)
RERUN = re.compile(
    r"(?<![a-z])(re-?(peat|run|test|do)(ed)?|confirm\w*|individual|alone|second run"
    r"|rpt|wdh|wiederh\w+)",
    re.I,
)
LEFT_OUT = re.compile(
    r"\b((?<!bubble )removed|withdrawn|missing(?! (dob|date|name|form|consent))|lost|leak|omit"
    r"|excluded|left out|not (in|included|used)\b|qns|no sample|swap|mix(ed)?.?up|mislabel|wrong"
    r"|discard|too little|not arrive|empty tube|void|unreliable|pending|to be re|fehl|insuf)"
    r"|n.t add|missed|forgot",
    re.I,
)
# A heading of numbers that are no Ct values, though they may lie in the same range.
READOUT = re.compile(r"%|/\s?[mµu]?l\b|\b(index|ratio|tit(er|re)|signal|s/p|mfi|conc)", re.I)
NAMED_NEGATIVE = re.compile(rf"(.+?)[\s:]+({'|'.join(map(re.escape, NEGATIVE))})", re.I)
_UNIT = r"c[tq]|cycles|copies|cps?|[ia]?u|r[lf]u|coi|od|(log(10)? )?[^\W\d]+ ?(/| per ) ?[^\W\d]+"
WITH_UNIT = re.compile(rf"(?P<value>[<>]?\s?\d[\d.,]*(e[+-]?\d+)?)\s?(?P<unit>{_UNIT})", re.I)
_FIELD = "errors|failures|description|message|code|reason|text|details?|info|status|type|flags?"
# The label of a field, unlike a statement such as "Finished with errors".
FIELD = re.compile(
    r"(?i)(?!.*\b(with|in|ha[sd]|all|some|many|several|multiple|see)\b)\W*([^\W\d]+ ){0,2}"
    rf"(\w+ ?[:=] ?(-|n/a)?|[^\W\d]*({_FIELD})|failed (wells|samples))|(?-i:(Last ?)?Error)"
)
# A line that starts so gives a setting. Its value may be called like a pool or sample by chance.
SETTING = re.compile(
    r"\W*([^\W\d]+ ){0,3}(plate|rack|run|batch|file|instrument|reference|operator|user|by|lot|wells"
    r"|lab|room|building|level|pipette"
    r"|experiment|protocol|method|serial|version|type|date|time|page|(?<!pool )(?<!sample )name)\b",
    re.I,
)
# A legend or a standing rule may speak of failures and positives without reporting any.
LEGEND = re.compile(
    r"^\W*(legend|key|cut-?off|interpretation|overall|if|on|avoid)\b|[\d?+-] ?= ?[^\W\d]"
    r"|\b(must|should|prevent|only|handling)\b",
    re.I,
)
# A phrase with one of these words is about the table, and no one's name.
LABEL = re.compile(r"\b((pool|sample|plate|rack|tube|well|test)s|number|count|size|per)\b", re.I)
NOTE = re.compile(r"(ok|done|checked|redo|rerun|repeat|low|see)\b", re.I)
# How a line starts that speaks about the table.
REMARK = re.compile(
    r"#(?!N/?[ADV]$|\S+[!?]$)|[*%]|//|[-=_]{3}"
    r"|(notes?|comments?|date|time|operator|user|prepared|checked|signed|approved"
    r"|reviewed|exported|printed|generated|created|made|end|page|plate|run|batch|version|instrument"
    r"|legend|kit|lot|analysis|threshold|cut-?off|mean|average|pools|samples|tubes|positives"
    r"|negatives|total)"
    r"(?![^\W\d])",
    re.I,
)


@lru_cache(maxsize=4096)
def word(cell: str) -> str:
    """A cell as it is looked up: in lower case, with single spaces and without accents."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", cell))
    return " ".join(text.casefold().removeprefix("'").split())


def heading_words(cell: str) -> str:
    """ "SourceWell", "source_well" and "Source Well" are one heading; the 7500's Cт is Ct."""
    text = word(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", cell))
    text = re.sub(r"[cс]т|^c[_?](?!\w)", "ct", text).replace("δ", " delta ")
    return " ".join(re.findall(r"[^\W_]+", text))


@lru_cache(maxsize=4096)
def role(heading: str) -> str | None:
    text = heading_words(heading.replace("%", " percent ")) if len(heading) < 80 else ""
    return next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(text)), None)


_PATTERNS = {name: re.compile(pattern) for name, pattern in ROLES.items()}
