"""Writes the verdict, which opens a report with a few plain sentences. It needs nothing but findings."""

from collections.abc import Iterable
from dataclasses import dataclass

from simzo.analysis.findings import Finding, Weight
from simzo.report.document import Paragraph
from simzo.report.sentences import say
from simzo.report.words import capitalised

_MOST_CAVEATS = 3  # on the first screen


@dataclass(frozen=True)
class Verdict:
    """A list of findings in words, sorted into the places that they have in a report."""

    headline: str
    reasons: list[str]  # each is a paragraph
    caveats: list[str]  # the weightiest first
    note: str  # how to read the table
    terms: list[str]  # what is counted and what is not, for the reader who asks

    @property
    def first_caveats(self) -> list[str]:
        return self.caveats[:_MOST_CAVEATS]

    @property
    def folded_caveats(self) -> list[str]:
        return self.caveats[_MOST_CAVEATS:]

    @property
    def opening(self) -> list[Paragraph]:
        return [Paragraph(self.headline, "lead"), *map(Paragraph, self.reasons)]

    @property
    def paragraphs(self) -> list[Paragraph]:
        """All but the terms, as running text."""
        paragraphs = self.opening + [Paragraph(text, "warning") for text in self.caveats]
        if self.note:
            paragraphs.append(Paragraph(self.note, "note"))
        return paragraphs


def verdict(findings: Iterable[Finding]) -> Verdict:
    """Findings of equal weight keep their order."""
    ordered = sorted(findings, key=lambda finding: finding.weight)

    def sentences(weight: Weight) -> list[str]:
        return [_sentence(finding) for finding in ordered if finding.weight is weight]

    reasons = (sentences(Weight.REASON), sentences(Weight.OUTLOOK))
    return Verdict(
        headline=" ".join(sentences(Weight.DECISION)),
        reasons=[" ".join(paragraph) for paragraph in reasons if paragraph],
        caveats=[_sentence(finding) for finding in ordered if finding.weight.is_caveat],
        note=" ".join(sentences(Weight.NOTE)),
        terms=sentences(Weight.TERM),
    )


def _sentence(finding: Finding) -> str:
    """A row may also be a clause of another, so only here is it known to open a sentence."""
    return capitalised(say(finding))
