from portal.exchange.statements import import_statement
from portal.management.importing import ImportCommand


class Command(ImportCommand):
    help = "Import a bank statement: CAMT, MT940, or the CSV of a savings or cooperative bank."
    importer = import_statement
