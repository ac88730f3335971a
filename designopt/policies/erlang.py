"""Erlang's formulas, in logarithms because they leave the range of doubles."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

MAX_SERVERS = 1_000_000
Servers = Annotated[int, Field(ge=1, le=MAX_SERVERS)]


def log_odds_of_free_server(servers: int, load: float) -> float:
    """log(1/Erl − 1), the sum over k ≥ 1 of c(c − 1)···(c − k + 1)/loadᵏ."""
    terms = np.log(np.arange(servers, 0, -1) / load).cumsum()
    return float(terms.max() + np.log(np.exp(terms - terms.max()).sum()))


def log_inverse_loss(servers: int, load: float) -> float:
    """log(1/Erl(servers, load)), which is 0 with no servers."""
    return float(np.logaddexp(0, log_odds_of_free_server(servers, load))) if servers else 0.0


def log_chance_of_waiting(servers: int, load: float) -> float:
    """Erlang C, below full load."""
    return -np.logaddexp(0, math.log1p(-load / servers) + log_odds_of_free_server(servers, load))
