from portal.exchange.readings import import_readings
from portal.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import meter readings from a CSV or XLSX file, or readings and load curves from MSCONS."
    importer = import_readings
