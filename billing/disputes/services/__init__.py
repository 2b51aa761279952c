from billing.disputes.services import marks, meter_tests, objections

__all__ = ["marks", "meter_tests", "objections"]
