"""farm and elasticities."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coupling.commands import options
from coupling.commands.options import Config, Overrides, Workers, note


def farm(
    name: Annotated[
        str, typer.Argument(metavar="ID", help="A farm type, as in farms.csv.", show_default=False)
    ],
    config: Config,
    overrides: Overrides = None,
    baseline: Annotated[bool, typer.Option("--baseline", help="Under the baseline's policy.")] = False,
    price: Annotated[
        list[str] | None,
        typer.Option(metavar="PRODUCT=MULTIPLIER", help="Change a price, as in barley=1.05."),
    ] = None,
    write: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the programme as .lp or .mps.")
    ] = None,
) -> None:
    """Show one farm type's plan, binding constraints and shadow prices."""
    from coupling import probes
    from coupling.report.terminal import plain_table

    options.require_new(write)
    prices = options.parse_overrides(price, "--price")
    view = probes.farm(name, config, options.parse_overrides(overrides), baseline=baseline, prices=prices)
    if write:  # first, since the programme of an infeasible farm is the one most wanted
        view.write(write)
        note(f"The programme is in {write}")
    plan, console = view.plan, options.results_console()
    policy, at = "baseline" if baseline else "study", ", ".join(price or []) or "no price feedback"
    console.print(f"{name}: the average farm under the {policy}'s policy, at base-year prices ({at})\n")
    plan.insert(0, "result", plan.pop("variable").astype(str) + ": " + plan.pop("item").astype(str))
    console.print(plain_table("Plan", plan[["result", "value", "unit"]]))
    console.print(plain_table("Binding constraints (shadow prices, EUR a unit)", view.constraints))


def elasticities(
    config: Config = "agenda2000.yaml",
    product: Annotated[str, typer.Option(help="The product whose price is swept.")] = "soft_wheat",
    overrides: Overrides = None,
    workers: Workers = None,
) -> None:
    """Sweep a price from 50% to 150%, and regress the farms' answer on it."""
    from coupling import probes
    from coupling.report.terminal import plain_table

    table = probes.elasticities(config, product, options.parse_overrides(overrides), workers=workers)
    console = options.results_console()
    for variable, rows in table.groupby("variable", sort=False):
        console.print(plain_table(f"{variable} to the price of {product}", rows.drop(columns="variable")))
    if table["elasticity"].isna().any():
        console.print("An empty elasticity: the item falls to zero within the sweep, so it has no logarithm.")
