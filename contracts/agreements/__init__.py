"""The contract and its lifecycle, for all families."""
