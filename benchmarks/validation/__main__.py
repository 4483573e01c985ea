"""Write docs/validation.md: every figure on that page is computed here."""

from pathlib import Path

from benchmarks.validation import farms, herds, market

INTRODUCTION = """# Validation

The bundled models beside their data, and beside the published study. `make validation` computes this page.
Nothing was tuned to the published results.
"""

parts = [INTRODUCTION, farms.section(), herds.section(), market.section()]
page = "\n".join(part.strip() + "\n" for part in parts)
(Path(__file__).parents[2] / "docs" / "validation.md").write_text(page, encoding="utf-8", newline="\n")
