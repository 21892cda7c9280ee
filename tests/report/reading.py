"""Reading a report back, as text."""

import io
from html.parser import HTMLParser

from rich.console import Console

from simzo.analysis.verdict import findings_of
from simzo.report.contents import study_document
from simzo.report.document import Beside, Fold, Table
from simzo.report.terminal import print_comparison
from simzo.report.verdict import verdict
from simzo.report.view import View


def verdict_text(results):
    """The verdict with all its caveats, and then the terms that the details explain."""
    said = verdict(findings_of(View(results).decision))
    return " ".join([paragraph.text for paragraph in said.paragraphs] + said.terms)


def sections(results):
    """The blocks of each section and of each fold in it, by title. Two columns count as one."""
    found = {}
    for section in study_document(results).filled_sections:
        found[section.title] = [
            inner
            for block in section.blocks
            for inner in (block.blocks if isinstance(block, Beside) else [block])
        ]
        found |= {block.title: block.blocks for block in section.blocks if isinstance(block, Fold)}
    return found


def figures(results):
    return {figure.name: figure for figure in study_document(results).figures()}


def first_table(blocks):
    """Its cells, by the first cell of their row and by their column."""
    table = next(block for block in blocks if isinstance(block, Table))
    return {row[0].text: dict(zip(table.columns, row, strict=True)) for row in table.cells}


def terminal_text(results, width=80):
    console = Console(file=io.StringIO(), width=width)
    print_comparison(results, console)
    return console.file.getvalue()


class Page(HTMLParser):
    """The tags and attributes that a page has, and each piece of text under the tag that it follows."""

    def __init__(self, html):
        super().__init__()
        self.texts, self.attributes, self._tag = {}, set(), None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self._tag = tag
        self.texts.setdefault(tag, [])
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        if self._tag:
            self.texts[self._tag].append(data.strip())
