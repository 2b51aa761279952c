"""`benchmark`: each figure beside its baseline, measured in scratch installations."""
