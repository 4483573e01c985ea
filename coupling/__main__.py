"""`python -m coupling`."""

from coupling.cli import main

main()
