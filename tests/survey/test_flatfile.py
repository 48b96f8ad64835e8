import inspect
import subprocess
import sys
from dataclasses import fields

import distsamp as ds
from tests.builders import UNITS, flat_frame


def test_flat_file_takes_every_keyword_of_a_source():
    assert {field.name for field in fields(ds.Source)} <= set(inspect.signature(ds.Survey.from_flatfile).parameters)


def test_keywords_take_the_place_of_a_sources_own():
    source = ds.Source(flat_frame(), keep={"side": ["L"]})
    for keywords, sides in (({}, {"L"}), ({"keep": {"side": ["R"]}}, {"R"}), ({"keep": None}, {"L", "R"})):
        assert set(ds.Survey.from_flatfile(source, UNITS, **keywords).sightings["side"]) == sides


def test_flat_file_analysis_loads_no_library_of_geography(tmp_path):
    flat_frame().to_csv(tmp_path / "survey.csv", index=False)
    analysis = tmp_path / "survey.toml"
    analysis.write_text('[units]\ndistance = "m"\neffort = "km"\narea = "km2"\n[flatfile]\npath = "survey.csv"\n')
    script = (
        "import sys, distsamp.geo.maps, distsamp.spue, distsamp.survey;"
        "print(*{'scipy', 'statsmodels', 'matplotlib'} & set(sys.modules));"
        "distsamp.run(sys.argv[1]);"
        "print(*{'shapely', 'pyproj', 'geopandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, analysis], capture_output=True, text=True, check=True)
    assert done.stdout.split() == []
