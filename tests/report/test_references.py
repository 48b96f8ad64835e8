import ast
import re
from pathlib import Path

import distsamp
from distsamp.report.references import REFERENCES, cited

NAME = r"(?:de )?[A-Z][\w-]+"
CITATION = re.compile(rf"((?:{NAME}, )*{NAME}(?: et al\.| and {NAME})?)(?:[’']s)?(?: \((\d{{4}})[,)]| (\d{{4}})[;)])")


def printed_texts():
    """Every string of the package that a report could show: all but the docstrings and the references themselves."""
    for path in Path(distsamp.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if path.name != "references.py" and re.search(r"\d{4}[,;)]", source):
            nodes = list(ast.walk(ast.parse(source)))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            constants = (node for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
            yield from (node.value for node in constants if isinstance(node.value, str))


def test_every_work_that_a_report_can_cite_has_its_reference():
    found = [
        (f"{authors} {apart or together}", text)
        for text in printed_texts()
        for authors, apart, together in CITATION.findall(text)
    ]
    assert len(found) > 10
    assert {short for short, _ in found} - set(REFERENCES) == set()
    assert [short for short, text in found if REFERENCES[short] not in cited([text])] == []


def test_references_come_once_each_in_alphabetical_order():
    texts = ["As DFO (2017) did (Wood 2011; de Jong 1991).", "See Buckland et al. (2001, section 7.2) (Wood 2011)."]
    expected = ["Buckland et al. 2001", "de Jong 1991", "DFO 2017", "Wood 2011"]
    assert cited(texts) == [REFERENCES[short] for short in expected]


def test_a_label_that_looks_like_a_citation_is_not_one():
    assert cited(["The survey DFO 2017 found 12 (CV 20%).", "Taylor 2022"]) == []


def test_each_reference_has_the_author_and_year_of_its_citation():
    for short, full in REFERENCES.items():
        assert full.startswith(short.split()[0])
        assert f" {short[-4:]}. " in full
