from billing.arrears.models.account import BaseRate, Dunning, Security
from billing.arrears.models.interruption import Agreement, Interruption

__all__ = ["Agreement", "BaseRate", "Dunning", "Interruption", "Security"]
