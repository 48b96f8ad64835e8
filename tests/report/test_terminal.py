"""What `run` prints is short enough to read."""

from dataclasses import replace
from pathlib import Path

import distsamp as ds
from distsamp.analysis import Results
from distsamp.report import show_results
from tests.builders import estimate_of, flat_frame, row, survey_of


def test_a_long_run_keeps_its_totals_intervals_and_a_few_warnings_of_each_kind(capsys):
    frame = flat_frame(lines=15)
    survey = survey_of(frame.assign(stratum=(frame["transect"].factorize()[0] // 3).astype(str), area=1000))
    estimate = estimate_of(survey)
    results = Results("Ten strata", {}, (), {}, {}, {"survey": survey, "abundance": estimate})
    doubts = [ds.SurveyWarning(f"Doubt {number}.", "alike") for number in range(5)]
    show_results(replace(results, warnings=(*doubts, ds.SurveyWarning("Another.", "other"))), Path("out"))
    printed, total = capsys.readouterr().out, row(estimate.table)
    assert f"{total['lower']:,.0f} to {total['upper']:,.0f}" in printed
    assert printed.count(", CV ") == 1
    assert printed.count("Warning:") == 4
    assert "Another." in printed
    assert "2 more warnings" in printed
