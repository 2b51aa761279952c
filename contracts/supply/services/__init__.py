from contracts.supply.services.beginning import begin_supply
from contracts.supply.services.buildings import add_flat
from contracts.supply.services.moving import move_out, report_reading
from contracts.supply.services.orders import change_tariff, confirm, findings, refuse
from contracts.supply.services.payment import change_payment

__all__ = [
    "add_flat",
    "begin_supply",
    "change_payment",
    "change_tariff",
    "confirm",
    "findings",
    "move_out",
    "refuse",
    "report_reading",
]
