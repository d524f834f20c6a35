import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import cvxpy
import networkx as nx
import pytest

from theory_checks import CLAIMS, Claim, Result, catalogue, labeled_instance
from theory_checks.report.mathml import typeset
from theory_checks.report.page import render_html
from theory_checks.report.text import render_text
from theory_checks.runner import run_claims, select_claims

NAMES = ["<b>bold</b>", "</svg><hr>", "$x^$", 'R&D "q"', "{{ 7*7 }}", "東京", "007"]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.texts, self.drawn = [], [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key.endswith(("href", "src"))]

    def handle_data(self, data):
        (self.drawn if self.tags[-1:] == ["text"] else self.texts).append(data.strip())


@pytest.fixture(scope="module")
def page():
    labels = {name: i % 2 for i, name in enumerate(NAMES)}
    instance = labeled_instance("<i>mine</i>.csv", nx.cycle_graph(NAMES), labels)
    wrong = Result("refuted", "at node <u>x</u>", 1, "=", 2, 0.5, 0.0)
    claims = select_claims(["robustness", "ssnal-convergence", "large-p", "dual-residual"])
    claims.append(Claim("untrue", "Theorem 9.9", "For 1 < p, nothing.", lambda _: wrong))
    return Page(render_html(run_claims(claims, labelled=[instance], title=instance.name)))


def test_names_stay_text_in_the_page_and_in_its_plots(page):
    assert set(NAMES) <= set(page.texts)
    assert set(NAMES) <= set(page.drawn)
    assert "<i>mine</i>.csv" in page.texts
    assert not {"hr", "u"} & set(page.tags)


def test_the_page_needs_no_other_file(page):
    assert all(link.startswith("#") for link in page.links)
    assert not {"script", "link", "img", "iframe"} & set(page.tags)


def test_the_page_has_verdicts_statements_instances_and_plots(page):
    headings = "Error against tolerance", "The robustness bound against t", "Convergence"
    verdicts = "held", "refuted, as expected", "false, and not claimed", "REFUTED"
    assert {*headings, *verdicts, "Worst instances", "For 1 < p, nothing."} <= set(page.texts)
    assert page.tags.count("svg") >= 4
    assert any(text.startswith("FAILED") for text in page.texts)


def test_both_forms_open_with_the_theorems_and_give_the_versions():
    names = ["large-p", "cycle-formula", "fast-assign", "hessian", "gauge-duality"]
    report = run_claims(select_claims(names), catalogue(1))
    order = "The named theorems", "fast-assign", "Findings about the paper", "hessian"
    page = render_html(report).partition("</nav>")
    for text in (render_text(report), page[2]):
        places = [text.index(words) for words in order]
        assert places == sorted(places)
        assert f"cvxpy {cvxpy.__version__}" in text
    assert " open>" not in page[2]
    assert "tolerance 1e-06" in page[2]


def test_formulas_are_typeset_and_escaped():
    power = "<math><msubsup><mi>C</mi><mi>p</mi><mi>p</mi></msubsup></math>"
    assert typeset("So C_pᵖ adds.") == f"So {power} adds."
    assert "<u>" not in typeset("So C₁ <u>adds</u>.")
    for claim in CLAIMS:
        root = ElementTree.fromstring(f"<p>{typeset(claim.statement)}</p>".replace("<wbr>", ""))
        shown = "".join(root.itertext())
        assert "^" not in shown
        assert shown.count("(") == shown.count(")"), claim.name
        # No word of the sentence is spelt out as a product of letters.
        letters = "".join(each.text if len(each.text) == 1 else " " for each in root.iter("mi"))
        words = re.findall("[a-z]{4,}", claim.statement)
        assert not [word for word in words if word in letters], claim.name
