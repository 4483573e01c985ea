"""Measurements of speed, memory and fit. As a package, it wins over one that a dependency installs."""
