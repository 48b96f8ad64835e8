"""Which layers of a file the `layer` setting picks, and what that leaves out."""

from collections.abc import Sequence

from distsamp.errors import ChoiceNeeded, InputError, quoted, suggestion, warn
from distsamp.io.formats.sheet import Sheet
from distsamp.io.roles import folded


def choose_layer(names: Sequence[str], label: str, wanted: object) -> str:
    """The layer that was asked for, or else the only one."""
    if not names:
        raise InputError(f"{label} holds no layer of points, lines or polygons.")
    if wanted is None:
        if len(names) > 1:
            raise ChoiceNeeded.among(label, "layer", names)
        return names[0]
    if str(wanted) in names:
        return str(wanted)
    found = [name for name in names if folded(name) == folded(str(wanted))]
    if len(found) != 1:
        raise InputError(f'{label} has no layer "{wanted}". {suggestion(str(wanted), names)}')
    return found[0]


def layer_setting(names: Sequence[str]) -> str:
    """The setting that reads these layers as one.

    >>> layer_setting(["Lines", "Second day"])
    'layer = ["Lines", "Second day"]'
    """
    return "layer = [" + ", ".join(f'"{name}"' for name in names) + "]"


def doubt_inner_layers(sheets: Sequence[Sheet], label: str) -> None:
    """Warn of folders that lie inside those that were read from one file or share their names, and were not read."""
    read = [sheet.part for sheet in sheets]
    left = list(dict.fromkeys(name for sheet in sheets for name in sheet.inner if name not in read))
    if left:
        warn(
            "layer-left-out",
            f"{label}: the placemarks of {quoted(left)} are left out, since a folder inside the chosen one, or with "
            f"its name, is a layer of its own. To read them too, set {layer_setting([*read, *left])}.",
        )
