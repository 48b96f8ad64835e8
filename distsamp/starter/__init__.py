"""Getting started: an analysis file drafted from the user's own data, or a copy of an example."""
