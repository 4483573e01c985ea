"""The parts of a run's report. Each gives nothing where the study lacks its models."""
