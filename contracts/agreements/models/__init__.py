from contracts.agreements.models.contract import Contract
from contracts.agreements.models.terms import Family, Terms

__all__ = ["Contract", "Family", "Terms"]
