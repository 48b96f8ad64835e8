"""What the user asks to have fitted."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Literal, get_args

from distsamp.detection.adjustments import MOST_ORDER, Adjustment, series_named
from distsamp.detection.key import Key
from distsamp.detection.keys import KeyName, key_named
from distsamp.detection.pairs import Observers
from distsamp.errors import InputError, listing, require_choice
from distsamp.formulas import parse_formula

Independence = Literal["point", "full"]

_MOST_ORDERS = 8


@dataclass(frozen=True)
class Model:
    """A candidate detection function.

    Parameters
    ----------
    key
        "half-normal" (the default), "hazard-rate", "uniform", "gamma" or "double-logistic". The first three are also
        "hn", "hr" and "unif".
    formula
        The covariates of log σ.
    adjustment, orders
        "cosine", "hermite" or "polynomial" terms, which are also "cos", "herm" and "poly"; and their orders. Without
        orders, terms are added while AIC falls.
    recapture
        With two observers, the formula of each one's chance of seeing a group.
    observers, independence
        With `recapture`: "independent" (the default) or "trial"; and "point" (the default) or "full", which has no key.
    name
        Its label in the tables. By default it is made from the other arguments.

    Examples
    --------
    >>> import distsamp as ds
    >>> ds.Model("hr", formula="~ beaufort").name
    'hazard-rate ~ beaufort'
    """

    key: KeyName | None = None
    _: KW_ONLY
    formula: str | None = None
    adjustment: Adjustment | None = None
    orders: Sequence[int] | None = None
    recapture: str | None = None
    observers: Observers | None = None
    independence: Independence | None = None
    name: str = ""

    def __post_init__(self) -> None:
        key, formula = key_named(self.key or "half-normal"), parse_formula(self.formula).text
        if formula and not key.scaled:
            raise InputError(f'The {key.name} key has no scale for the formula "{formula}" to act on.')
        series = None if self.adjustment is None else series_named(self.adjustment)
        if series and key.peaked:
            raise InputError(f"The {key.name} key takes no adjustment, as adjusted curves may never rise.")
        orders = None if self.orders is None else _checked_orders(self.orders, series)
        name = " ".join(filter(None, [key.name, series, ",".join(map(str, orders or ())), formula and f"~ {formula}"]))
        settled = {"key": key.name, "formula": formula or None, "adjustment": series, "orders": orders}
        if self.recapture is not None:
            settled |= self._two_observers(key)
            name = f"{name if settled['key'] else 'full independence'}; recapture ~ {settled['recapture']}"
        elif self.observers or self.independence:
            raise InputError('observers and independence need a recapture formula, such as recapture = "distance".')
        for field, value in {**settled, "name": self.name or name}.items():
            object.__setattr__(self, field, value)

    def _two_observers(self, key: Key) -> dict[str, str | None]:
        observers, independence = self.observers or "independent", self.independence or "point"
        require_choice("observers", observers, get_args(Observers))
        require_choice("independence", independence, get_args(Independence))
        if independence == "full" and (self.formula or self.adjustment):
            raise InputError(
                "Full independence fits no key, so it takes no formula or adjustment. Put covariates in recapture."
            )
        if independence == "point" and key.peaked:
            raise InputError(
                f"Point independence is at zero distance, where the {key.name} key is not at its peak. Use offset."
            )
        settled = {
            "recapture": parse_formula(self.recapture).text or "1",
            "observers": observers,
            "independence": independence,
        }
        return {**settled, "key": None if independence == "full" else key.name}


def describe(model: Model) -> str:
    """The model in words, for a methods paragraph."""
    parts = []
    if model.orders:
        terms = "adjustment terms of orders" if len(model.orders) > 1 else "adjustment of order"
        parts.append(f"{model.adjustment} {terms} {listing(model.orders)}")
    if model.formula:
        parts.append(f"its scale modelled on {model.formula}")
    key = f"{model.key} key" + (" with " + " and ".join(parts) if parts else "")
    if model.recapture is None:
        return key
    formula = "constant recapture model" if model.recapture == "1" else f"recapture model on {model.recapture}"
    recapture = f"{formula} ({model.observers} observers, {model.independence} independence)"
    return f"{key}, and a {recapture}" if model.key else recapture


def _checked_orders(orders: Sequence[int], series: str | None) -> tuple[int, ...]:
    given = (orders,) if isinstance(orders, int) else tuple(orders)
    if series is None and given:
        raise InputError('orders are given without an adjustment. Add one, such as adjustment = "cosine".')
    sound = all(isinstance(order, Integral) and 1 <= order <= MOST_ORDER for order in given)
    if not sound or len(set(given)) < len(given) or len(given) > _MOST_ORDERS:
        raise InputError(
            f"orders are {list(given)}. Give up to {_MOST_ORDERS} different whole numbers from 1 to {MOST_ORDER}."
        )
    return tuple(sorted(map(int, given)))
