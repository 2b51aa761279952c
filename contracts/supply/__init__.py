"""Supplying power: moving in and out, substitute supply and tenant power."""
