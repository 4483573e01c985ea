"""The equations of one farm, by family. docs/farm-model.md states each of them."""
