from contracts.plants.models.answer import Answer
from contracts.plants.models.application import PlantApplication
from contracts.plants.models.data_sheet import DataSheet

__all__ = ["Answer", "DataSheet", "PlantApplication"]
