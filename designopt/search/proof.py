"""What a search can prove. The values are those of a result's `proof`."""

from enum import StrEnum


class Proof(StrEnum):
    ALL_DESIGNS = "all designs"
    AS_MODELLED = "all designs, as the model approximates them"
    SIMULATED = "all designs, as simulated"
    DISTINCT_PRIORITIES = "designs with all priorities distinct"


# A search that ends with one of these could not have used a larger budget.
COMPLETE = (Proof.ALL_DESIGNS, Proof.AS_MODELLED, Proof.SIMULATED)
