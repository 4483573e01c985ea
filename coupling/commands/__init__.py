"""The commands of `coupling.cli`, by subject. Each imports what it needs when it is called."""
