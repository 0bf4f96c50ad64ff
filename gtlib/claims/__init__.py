"""Every numbered statement of the paper, with a check that could prove it wrong."""

from gtlib.claims import comparisons, formulas, lemmas
from gtlib.claims.finding import Finding


def check_all() -> list[Finding]:
    """Run every check, in the paper's order. Raises AssertionError if one has stopped holding."""
    findings = [*formulas.findings(), *comparisons.findings(), *lemmas.findings()]
    if failed := [f"{f.statement} ({f.evidence})" for f in findings if not f.confirmed]:
        raise AssertionError(f"these checks no longer hold: {'; '.join(failed)}")
    return sorted(findings, key=lambda finding: finding.place)
