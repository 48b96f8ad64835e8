"""The JSON schema of the analysis file, for editors. `make schema` writes it anew."""

import json
from pathlib import Path
from typing import Any

from distsamp.analysis.sections import Settings

FILE = Path(__file__).parents[1] / "schema.json"


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Settings.model_json_schema()}


if __name__ == "__main__":
    FILE.write_text(json.dumps(json_schema(), indent=1) + "\n", encoding="utf-8")
