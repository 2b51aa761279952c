from contracts.connections.models.application import ConnectionApplication, CostShare
from contracts.connections.models.connection import Connection, GasUser
from contracts.connections.models.device import Device, DeviceNotice

__all__ = ["Connection", "ConnectionApplication", "CostShare", "Device", "DeviceNotice", "GasUser"]
