"""The run folder: checkpoints, the lock and the result tables."""
