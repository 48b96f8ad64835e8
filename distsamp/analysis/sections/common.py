"""What the sections of an analysis file have in common."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from distsamp.io import DecimalMark, LetterCase, PositionFormat, Source

Value = str | int | float | bool


class Section(BaseModel):
    """Settings whose keys and types are exact: nothing unknown is passed over, and no text is taken for a number."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)

    def arguments(self, *without: str) -> dict[str, Any]:
        """The settings as keywords for the function that shares their names."""
        return {name: value for name, value in self if name not in without and value is not None}


class SourceKeys(Section):
    """The keys of a data source, for sections in which a file is optional."""

    path: str | list[str] | None = Field(
        default=None, description="A file or a list of files, relative to the analysis file"
    )
    layer: str | list[str] | None = Field(default=None, description="A layer, or a list of layers to stack")
    sheet: str | int | None = Field(default=None, description="A worksheet's name, or its number from 1")
    crs: str | int | None = Field(
        default=None, description="The coordinate system where the file has none, such as EPSG:32606"
    )
    encoding: str | None = Field(default=None, description="Of a text file, such as cp1252")
    separator: str | None = Field(default=None, description="The character between the cells of a text file")
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark")
    header_row: int | None = Field(default=None, description="The row of column names, from 1")
    date_format: str | None = Field(default=None, description="Such as %d/%m/%Y, %H%M or excel")
    position_format: PositionFormat | None = Field(
        default=None, description="ddmm.mmm or ddmmss, for degrees run into minutes"
    )
    letter_case: LetterCase | None = Field(
        default=None, description="ignore or exact, for labels that differ only in that"
    )
    columns: dict[str, str] | None = Field(default=None, description="role = column name")
    missing: list[Value] | Value | None = Field(default=None, description='Further values that mean "not recorded"')
    fill: list[str] | str | None = Field(default=None, description='Columns in which a blank means "as above"')
    keep: dict[str, Any] | None = Field(default=None, description="column = values or a range that a row must have")

    def source(self, folder: Path) -> Source:
        paths = [self.path] if isinstance(self.path, str) else self.path or []
        keys = {name: getattr(self, name) for name in SourceKeys.model_fields if name != "path"}
        # An address is left as it is, for the reader to refuse.
        return Source([path if "://" in path else folder / path for path in paths], **keys)


class SourceSection(SourceKeys):
    """A table or layer to read."""

    path: str | list[str] = Field(description="A file or a list of files, relative to the analysis file")


class BayesianSection(Section):
    """Posterior sampling."""

    draws: int | None = Field(default=None, description="Kept in each chain")
    chains: int | None = Field(default=None, description="The number of chains; 4 by default")
    tune: int | None = Field(default=None, description="Warm-up draws in each chain")
    target_accept: float | None = Field(default=None, description="Raise it towards 0.99 if draws diverge")
    priors: dict[str, list[float]] | None = Field(default=None, description="parameter = [mean, sd]")
