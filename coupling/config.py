"""The study file, as frozen pydantic models. Each kind of model declares its own settings."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from coupling.model import Passing, Section
from coupling.paths import InputPath

Method = Literal["auto", "plain", "damped", "anderson", "plan_pool"]


class LinkSettings(Section):
    """One entry under `links`: an output of one model sent to an input of another."""

    source: str = Field(alias="from")
    """The output, as `model.variable`."""
    target: str = Field(alias="to")
    """The input, as `model.variable`."""
    passing: Passing = Field(alias="pass")
    """`delta` sends the value minus the sender's baseline, `ratio` the value over it, `level` the value."""
    mapping: InputPath | None = None
    """The product table. Without one, items of the same name are matched."""
    from_region: str | None = None
    """The sender's region, if not its main one."""
    to_region: str | None = None
    """The receiver's region, if not its main one."""
    start: float = 1.0
    """The first guess, in the receiver's unit, where `level` links alone form a loop."""


class LoopSettings(Section):
    """How the models are brought to agree."""

    method: Method = "auto"
    """`auto` picks `plan_pool` for a loop with a farm model and `anderson` for any other."""
    max_iterations: int = Field(default=50, ge=1)
    """The run ends as `max_iterations` after this many, and can be resumed."""
    tolerance: float = Field(default=1e-6, gt=0, lt=1)
    """The largest undamped residual, and the largest regret, that count as converged."""
    damping: float = Field(default=0.5, gt=0, le=1)
    """The share of each step that `damped` takes."""
    stop_rule: Literal["residual", "published"] = "residual"
    """`published` is the original study's rule. It needs `plain` (which `auto` then picks) or `damped`."""
    published_threshold: float = Field(default=3.0, gt=0)
    """The x of the published rule: multipliers move by at most x/100, and areas by x/100 million ha."""

    @model_validator(mode="after")
    def _published_rule_needs_simple_steps(self) -> Self:
        if self.stop_rule == "published" and self.method in ("anderson", "plan_pool"):
            raise ValueError(f"the published stop rule works with method plain or damped, not {self.method}")
        return self


class StudySettings(Section):
    """The top level of a study file."""

    name: Annotated[str, StringConstraints(min_length=1)]
    """Names the results and the default run folder. It is the file's name if not given."""
    extends: InputPath | None = None
    """A study file that this one is merged over."""
    baseline: InputPath | None = None
    """The study whose solution is the reference. Without one it is this study, less its `shocks`."""
    models: dict[str, Any] = Field(min_length=1)
    """The models by name. In a loop, the one listed first runs first."""
    links: tuple[LinkSettings, ...] = ()
    """What the models send each other."""
    loop: LoopSettings = LoopSettings()
    """How the models are brought to agree."""
