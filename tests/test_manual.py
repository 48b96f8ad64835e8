"""The manual and the shipped schema keep up with the package."""

import inspect
import json
import re
import shutil
import tomllib
import warnings
from pathlib import Path

import pytest

import distsamp as ds
from distsamp.analysis.schema import FILE, json_schema
from distsamp.report.references import REFERENCES
from tools import manual_pages

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SOURCE = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "distsamp").rglob("*.py"))


def unmentioned(names, *pages):
    text = " ".join(PAGES[ROOT / "docs" / page] for page in pages) if pages else " ".join(PAGES.values())
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.DOTALL))
    return {name for name in names if not re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", code)}


def keys(schema):
    return {name: sorted(part["properties"]) for name, part in {"top": schema, **schema["$defs"]}.items()}


def test_every_warning_is_explained():
    codes = set(re.findall(r'(?:warn\(|[A-Z]: \()\s*"([a-z0-9-]+)",', SOURCE))
    assert len(codes) > 80
    assert unmentioned(codes, "warnings.md") == set()


def test_every_setting_is_explained():
    assert unmentioned({key for some in keys(json_schema()).values() for key in some}) == set()


def test_every_public_name_loads_and_is_listed():
    assert all(getattr(ds, name).__doc__ for name in ds.__all__)
    assert unmentioned(ds.__all__, "python.md") == set()


def test_shipped_schema_has_every_setting():
    assert keys(json.loads(FILE.read_text(encoding="utf-8"))) == keys(json_schema()), "run make schema"


def test_every_setting_has_a_description_for_editors():
    schema = json.loads(FILE.read_text(encoding="utf-8"))
    parts = {"top": schema, **schema["$defs"]}
    settings = {f"{name}.{key}": about for name, part in parts.items() for key, about in part["properties"].items()}
    assert [key for key, about in settings.items() if not about.get("description")] == [], "then run make schema"


def test_every_link_leads_somewhere_and_every_page_is_in_the_readme():
    links = {
        page: {(page.parent / to).resolve() for to in re.findall(r"\]\((?!http)([^)#]+)", text)}
        for page, text in PAGES.items()
    }
    assert [link for some in links.values() for link in some if not link.exists()] == []
    assert set(ROOT.resolve().glob("docs/*.md")) <= links[ROOT / "README.md"]


def test_list_of_references_is_that_of_the_reports():
    page = PAGES[ROOT / "docs" / "references.md"]
    assert page == manual_pages.filled(page, manual_pages.references()), "run make pages"


def test_every_work_that_the_manual_cites_is_listed():
    text = " ".join(" ".join(PAGES.values()).split())
    authors = r"[A-Z]\w+(?: et al\.| and [A-Z]\w+)?"
    found = re.findall(rf"\(({authors}) (\d{{4}})\)", text) + re.findall(rf"({authors}) \((\d{{4}})\)", text)
    cited = {f"{who} {year}" for who, year in found}
    assert len(cited) > 10
    assert cited - set(REFERENCES) == set()


def test_readme_example_runs_without_a_warning(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "surveys" / "atlantic-basking-shark", tmp_path / "surveys" / "atlantic-basking-shark")
    monkeypatch.chdir(tmp_path)
    names = {}
    with warnings.catch_warnings(action="error", category=ds.SurveyWarning):
        exec(re.search(r"```python\n(.*?)```", PAGES[ROOT / "README.md"], re.DOTALL)[1], names)
    totals = names["estimate"].table.query("stratum == 'Total' and level == 'individuals'")["abundance"]
    assert totals.iloc[1] == pytest.approx(totals.iloc[0] / 0.36)
    assert (tmp_path / "results" / "2016" / "report.docx").exists()


def test_worked_survey_shows_what_its_commands_print(tmp_path):
    page = PAGES[ROOT / "docs" / "worked-survey.md"]
    assert page == manual_pages.filled(page, manual_pages.worked_survey(tmp_path / "porpoise")), "run make pages"


def test_worked_survey_quotes_the_examples_own_settings():
    example = tomllib.loads((ROOT / "surveys" / "simulated-porpoise" / "survey.toml").read_text(encoding="utf-8"))
    passages = re.findall(r"```toml\n(.*?)```", PAGES[ROOT / "docs" / "worked-survey.md"], re.DOTALL)
    shown = tomllib.loads("".join(passages))
    assert shown["detection"].pop("models")[0] in example["detection"].pop("models")
    assert shown.pop("availability")[0] in example["availability"]
    assert shown == {name: example[name] for name in shown}


BUILDERS = [
    getattr(getattr(ds, name), method)
    for name in ds.__all__
    for method in vars(getattr(ds, name))
    if method.startswith("from_")
]


@pytest.mark.parametrize(
    "public", [getattr(ds, name) for name in ds.__all__] + BUILDERS, ids=lambda one: one.__qualname__
)
def test_docstring_has_each_parameter_the_result_and_an_example(public):
    _, *parts = re.split(r"^(\w+)\n-+$", inspect.getdoc(public), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    arguments = sections.get("Parameters") or sections["Attributes"]
    described = {name for line in re.findall(r"^\S.*", arguments, re.MULTILINE) for name in re.findall(r"\w+", line)}
    assert described == {name for name in inspect.signature(public).parameters if not name.startswith("_")}
    assert inspect.isclass(public) or "Returns" in sections
    assert ">>> " in sections["Examples"]
