"""The choices and defaults that a method's function and its section of the analysis file share.

They stand apart from the methods so that a file can be checked without loading those that it does not ask for.
"""

from typing import Literal

# [abundance] and [spue]
MissingSize = Literal["refuse", "mean"]

# [hierarchical]
CountFamily = Literal["poisson", "negative-binomial"]

# [surface]
FamilyName = Literal["tweedie", "negative-binomial", "quasi-poisson", "poisson"]
Response = Literal["count", "abundance"]
Level = Literal["individuals", "groups"]
SurfaceVariance = Literal["delta", "propagate"]
DEFAULT_RESPONSE: Response = "count"
DEFAULT_LEVEL: Level = "individuals"

# [spue]
CalibrationFactor = Literal["slope", "rate-ratio"]

# [recapture]
Period = Literal["year", "month", "week", "day"]

# [bycatch]
Method = Literal["ratio", "hierarchical"]
Totals = Literal["summed", "repeated"]
DEFAULT_METHOD: Method = "ratio"

# [life_history]
Births = Literal["pulsed", "annual"]

# [vulnerability] and [depletion]
MortalityRule = Literal["hoenig", "hoenig-mammal"]
FishingFrom = Literal["birth", "maturity"]
DEFAULT_MORTALITY: MortalityRule = "hoenig"
DEFAULT_FISHING_FROM: FishingFrom = "birth"
DEFAULT_TARGET = 0.6
DEFAULT_MAX_FISHING = 3.0
DEFAULT_MAX_DECLINE = 1.0

# [design] and [power]
DesignName = Literal["parallel", "zigzag", "double-zigzag", "segments", "points"]
Edge = Literal["minus", "plus"]
Allocation = Literal["optimal", "area"]
SimulatedKey = Literal["half-normal", "hazard-rate", "uniform"]
Test = Literal["t", "z"]
