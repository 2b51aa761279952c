from contracts.commissioning.services import base, constructions, defects, orders, protocols

__all__ = ["base", "constructions", "defects", "orders", "protocols"]
