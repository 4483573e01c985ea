"""Economy-wide models."""
