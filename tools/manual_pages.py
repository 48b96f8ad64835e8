"""Write what the manual shows of distsamp's own output: `make pages`.

Each passage between <!-- made: NAME --> and <!-- end --> is replaced. A test fails when one is out of date.
With --word, the two pictures of Word's pages are made too, which needs LibreOffice and pdftoppm.
"""

import base64
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

from PIL import Image, ImageOps
from typer.testing import CliRunner

from distsamp.cli import app
from distsamp.report.references import REFERENCES

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
IMAGES = DOCS / "images"
WIDTH = 100  # of the terminal
# The worked survey's passages, by the words with which each starts in the terminal.
OPENINGS = {"truncations": "Truncation (m)", "candidates": "Model ", "abundance": "Stratum ", "warning": "Warning:"}


def filled(text: str, passages: dict[str, str]) -> str:
    made = r"(<!-- made: (\S+) -->\n).*?(<!-- end -->)"
    return re.sub(made, lambda found: f"{found[1]}{passages[found[2]]}\n{found[3]}", text, flags=re.DOTALL)


def references() -> dict[str, str]:
    works = "".join(f"\n- {work}" for work in sorted(REFERENCES.values(), key=str.casefold))
    return {"references": f"{works}\n"}


def worked_survey(folder: Path) -> dict[str, str]:
    """Give the worked survey's commands, with the example in `folder`, and return what they print."""
    file = folder / "survey.toml"
    command("example", "simulated-porpoise", folder)
    paragraphs = f"{command('explore', file)}\n{command('run', file)}".split("\n\n")
    passages = {}
    for name, opening in OPENINGS.items():
        (paragraph,) = (one for one in paragraphs if one.startswith(opening))
        lines = (textwrap.fill(line.rstrip(), WIDTH) for line in paragraph.splitlines())
        passages[name] = "\n".join(["```text", *lines, "```"])
    return passages


def command(*arguments: str | Path) -> str:
    result = CliRunner().invoke(app, [str(one) for one in arguments], env={"COLUMNS": str(WIDTH)})
    if result.exit_code:
        raise RuntimeError(result.output) from result.exception
    return result.output


def copy_figures(folder: Path) -> None:
    page = (folder / "explore.html").read_text(encoding="utf-8")
    fine, _coarse, covariates = re.findall(r'svg\+xml;base64,([^"]+)', page)
    for name, figure in {"distances.svg": fine, "covariates.svg": covariates}.items():
        # The page sets their width. Without one they would fill the manual's column.
        (IMAGES / name).write_bytes(base64.b64decode(figure).replace(b"<svg ", b'<svg width="540" ', 1))
    shutil.copyfile(folder / "results" / "figures" / "candidates.svg", IMAGES / "candidates.svg")


def picture_first_page(results: Path, name: str) -> None:
    """The first page of report.docx, without its page number and margins."""
    profile = f"-env:UserInstallation={(results / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", "report.docx"], cwd=results, check=True)
    subprocess.run(["pdftoppm", "-r", "110", "-png", "-singlefile", "report.pdf", "page"], cwd=results, check=True)
    page = Image.open(results / "page.png").convert("RGB")
    page = page.crop((0, 0, page.width, round(page.height * 0.94)))
    printed = ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), border=16, fill="white")
    printed.quantize(64, Image.Quantize.FASTOCTREE).save(IMAGES / name, optimize=True)


def rewrite(page: Path, passages: dict[str, str]) -> None:
    page.write_text(filled(page.read_text(encoding="utf-8"), passages), encoding="utf-8")


def main() -> None:
    rewrite(DOCS / "references.md", references())
    with tempfile.TemporaryDirectory() as temporary:
        porpoise, sharks = Path(temporary, "porpoise"), Path(temporary, "sharks")
        rewrite(DOCS / "worked-survey.md", worked_survey(porpoise))
        copy_figures(porpoise)
        if "--word" in sys.argv:
            picture_first_page(porpoise / "results", "word.png")
            command("run", ROOT / "surveys" / "atlantic-basking-shark" / "survey.toml", "--out", sharks)
            picture_first_page(sharks, "report.png")


if __name__ == "__main__":
    main()
