from distsamp.errors import holding_warnings
from distsamp.report import figures
from distsamp.report.blocks import Figure


def doubts_of(title):
    with holding_warnings() as doubts:
        figures.render_figure(Figure("label", "", lambda axes: axes.set_title(title), inches=(2, 1)))
    return doubts


def test_character_that_the_usual_font_lacks_comes_from_another():
    # STIX, which comes with matplotlib, has this kana.
    assert not doubts_of("の")


def test_character_that_no_font_has_is_reported(monkeypatch):
    monkeypatch.setattr(figures, "_families_with", lambda characters: ())
    (doubt,) = doubts_of("北")
    assert doubt.code == "missing-font"
    assert '"北"' in doubt.message
