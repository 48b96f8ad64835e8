import distsamp as ds
from distsamp.report.blocks import Figure, Paragraph, Table
from distsamp.report.figures import render_figure
from distsamp.report.layout import headline, report_blocks
from tests.builders import flat_frame

ANALYSIS = """
units = { distance = "m", effort = "km", area = "km2" }
flatfile = { path = "flat.csv" }
availability = [{ name = "half", value = 0.5 }]

[hierarchical]
cutpoints = [0, 100, 200, 300, 500]
"""


def run(folder, more=""):
    flat_frame().to_csv(folder / "flat.csv", index=False)
    (folder / "survey.toml").write_text(ANALYSIS + more, encoding="utf-8")
    return ds.run(folder / "survey.toml")


def prose(blocks):
    return " ".join(block.text for block in blocks if isinstance(block, Paragraph))


def regional(results):
    return next(block for block in headline(results) if isinstance(block, Table))


def test_methods_stand_side_by_side_with_their_diagnostics(tmp_path):
    results = run(tmp_path, "bayesian = { draws = 500, tune = 200 }")
    table, blocks = regional(results), report_blocks(results)
    assert [column.heading for column in table.columns[2:]] == ["Design-based", "Hierarchical", "Bayesian"]
    assert len(table.rows) == 6
    assert all(word in prose(blocks) for word in ("dispersion", "R-hat", "WAIC", "predictive", "diverged"))
    figures = [block for block in blocks if isinstance(block, Figure) and "hierarchical" in block.name]
    assert {figure.name.split("-")[1] for figure in figures} == {"fit", "residuals", "predictive", "trace", "posterior"}
    assert all(render_figure(figure)["png"] for figure in figures[:5])


def test_chains_that_do_not_mix_give_no_number(tmp_path):
    results = run(tmp_path, "bayesian = { draws = 20, tune = 10 }")
    table, text = regional(results), prose(report_blocks(results))
    assert {cell.text for cell in table.columns[-1].cells} == {"not estimated"}
    assert "cannot be trusted" in table.notes[-1]
    assert "cannot be trusted" in text
    assert "WAIC" not in text
    assert "no survey effort" not in text


def test_difference_from_the_design_is_in_the_headline(tmp_path):
    assert "within 100 m" in prose(headline(run(tmp_path, "left = 0\n[detection]\nleft = 100")))


def test_size_regression_leaves_the_mixtures_individuals_blank_and_the_rest_standing(tmp_path):
    results = run(tmp_path, '[abundance]\nsize_bias = "regression"')
    blank = results.tables["abundance"].groupby(["method", "level"])["abundance"].agg(lambda some: some.isna().all())
    assert blank[blank].index.tolist() == [("hierarchical", "individuals")]
    assert "mixture-size-bias" in [doubt.code for doubt in results.warnings]
    assert any(
        "cannot correct for size bias" in " ".join(getattr(block, "notes", ())) for block in report_blocks(results)
    )


def test_each_fit_has_its_own_part_and_figures(tmp_path):
    tags = '[[multipliers]]\nname = "g0"\nvalue = { North = 0.5, South = 0.9 }\n[abundance]\nby = "side"'
    blocks = report_blocks(run(tmp_path, tags))
    assert {"The fit for side L", "The fit for side R"} <= {getattr(block, "text", "") for block in blocks}
    names = [block.name for block in blocks if isinstance(block, Figure)]
    assert {"hierarchical-fit", "hierarchical-fit-of-fit-2"} <= set(names)
    assert len(set(names)) == len(names)
    assert "inside the mixture’s likelihood" in prose(blocks)


def test_adjustment_that_the_mixture_cannot_have_is_warned_of(tmp_path):
    results = run(tmp_path, '[[detection.models]]\nkey = "hn"\nadjustment = "cosine"\norders = [2]')
    assert "mixture-unadjusted" in [doubt.code for doubt in results.warnings]
