"""Distance sampling and survey analysis."""
