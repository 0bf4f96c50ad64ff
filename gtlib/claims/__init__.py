"""Every numbered statement of the paper, with a check that is shown to reject wrong versions."""

from gtlib.claims import comparisons, formulas, laws, lemmas, proofs
from gtlib.claims.finding import Claim, Finding

# No computation could tell these parts of the statements from wrong versions of them.
NOT_CHECKED = {
    "Theorems 2.1, 2.2; Propositions E.1, E.2": "that the terms cover every kind of error",
    "Corollary 2.3": "that it binds every design and algorithm, which the paper quotes",
    "Lemmas A.4, C.2; Corollary A.5": "the probability 1 − o(n⁻²)",
    "Lemma A.4, Corollary A.5": "the power in log³ n: we hold the counts to 2√m instead",
    "Lemmas A.1, A.2, B.2, C.1 to C.4": "that the error falls as a power of n",
    "Lemmas C.2, C.5, C.6": "their condition c > c2, other than through Lemma C.1",
}


def all_claims() -> list[Claim]:
    """List every claim, without checking any.

    Returns
    -------
    list of Claim
        One for each numbered statement, each faulty step of a proof, and each conjecture.

    Examples
    --------
    >>> from gtlib import claims
    >>> lemma = next(claim for claim in claims.all_claims() if claim.statement == "Lemma A.1")
    >>> list(lemma.wrong)
    ['5% too small', '5% too large']
    >>> lemma.finding().verdict
    'holds'
    """
    return [c for part in (formulas, comparisons, lemmas, laws, proofs) for c in part.claims()]


def check_all() -> list[Finding]:
    """Run every check, which takes some seconds.

    Returns
    -------
    list of Finding
        One for each of `all_claims`, in the paper's order.

    Raises
    ------
    AssertionError
        If a statement fails even when it is corrected, or a wrong version of one passes.
    """
    findings = [claim.finding() for claim in all_claims()]
    if failed := [f"{f.statement} ({f.evidence})" for f in findings if not f.confirmed]:
        raise AssertionError(f"these checks no longer hold: {'; '.join(failed)}")
    return sorted(findings, key=lambda finding: finding.place)
