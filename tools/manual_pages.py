"""Write what the manual shows of distsamp's own output: `make pages`.

Each passage between <!-- made: NAME --> and <!-- end --> is replaced. A test fails when one is out of date.
"""

import re
from pathlib import Path

from distsamp.report.references import REFERENCES

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


def filled(text: str, passages: dict[str, str]) -> str:
    made = r"(<!-- made: (\S+) -->\n).*?(<!-- end -->)"
    return re.sub(made, lambda found: f"{found[1]}\n{passages[found[2]]}\n\n{found[3]}", text, flags=re.DOTALL)


def references() -> dict[str, str]:
    return {"references": "\n".join(f"- {work}" for work in sorted(REFERENCES.values(), key=str.casefold))}


def rewrite(page: Path, passages: dict[str, str]) -> None:
    page.write_text(filled(page.read_text(encoding="utf-8"), passages), encoding="utf-8")


if __name__ == "__main__":
    rewrite(DOCS / "references.md", references())
