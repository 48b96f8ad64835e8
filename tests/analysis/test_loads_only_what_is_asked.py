import subprocess
import sys

SCRIPT = """
import sys, distsamp
distsamp.run("surveys/simulated-porpoise/survey.toml", sys.argv[1])
print(*sys.modules)
"""
METHODS = ("demography", "fisheries", "hierarchical", "planning", "recapture", "smoothing", "spue", "surface")


def test_plain_survey_loads_no_other_method(tmp_path):
    done = subprocess.run([sys.executable, "-c", SCRIPT, tmp_path], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.split())
    assert "distsamp.abundance" in loaded
    assert not loaded & {"formulaic", *(f"distsamp.{method}" for method in METHODS)}
