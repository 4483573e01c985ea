"""Rounds and final residual of each loop method on the Luxembourg study, as Markdown.

python -m benchmarks.loop_methods [KEY=VALUE ...]    # needs the `benchmarks` extra
"""

import os
import sys
import tempfile
import warnings
from contextlib import suppress

import numpy as np
import openmdao.api as om
from scipy import optimize

import coupling
from coupling.commands.options import parse_overrides
from coupling.exchange import Exchange
from coupling.loops import Loop
from coupling.model import Resources
from coupling.study import load_study
from coupling.system import assemble

STUDY, ROUNDS, TOLERANCE = "luxembourg.yaml", 30, 1e-6


class Finished(Exception):
    pass


class Multipliers:
    """The study as a function from multipliers to multipliers, under the product's own stop rule."""

    def __init__(self, system):
        order, baselines = list(system.models), {}
        Exchange(system, 0, baselines).sweep(order, {})
        self.loop = Loop(Exchange(system, 1, baselines), order, "plain")
        self.start = np.ones(len(self.loop.ratios))
        self.residuals = []

    def __call__(self, point):
        loop = self.loop
        _, answers = loop.exchange.sweep(loop.order, loop.unpack(loop.closing, point.copy()), loop.closing)
        answer = loop.pack(loop.closing, answers)
        self.residuals.append(np.abs(answer - point).max())
        if self.residuals[-1] <= TOLERANCE or len(self.residuals) == ROUNDS:
            raise Finished
        return answer


def scipy_anderson(answer):
    optimize.anderson(lambda point: answer(point) - point, answer.start, f_tol=1e-15)


def openmdao_aitken(answer):
    class Study(om.ExplicitComponent):
        def setup(self):
            self.add_input("given", answer.start)
            self.add_output("answered", answer.start)

        def compute(self, inputs, outputs):
            outputs["answered"] = answer(inputs["given"])

    size = {"shape": answer.start.shape}
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("relay", om.ExecComp("sent = received", sent=size, received=size))
    problem.model.add_subsystem("study", Study())
    problem.model.connect("relay.sent", "study.given")
    problem.model.connect("study.answered", "relay.received")
    problem.model.nonlinear_solver = om.NonlinearBlockGS(
        use_aitken=True, maxiter=ROUNDS, atol=0, rtol=0, iprint=-1
    )
    problem.setup()
    problem.run_model()


def row(name, ending, residuals):
    print(
        f"| {name} | {ending} | {len(residuals)} | {residuals[-1]:.1e} | {min(residuals):.1e} |", flush=True
    )


def main():
    warnings.simplefilter("ignore")
    overrides = parse_overrides(sys.argv[1:])
    print("| Method | Ending | Farm rounds | Final residual | Least residual |\n|---|---|--:|--:|--:|")
    for method in ["plain", "damped", "anderson", "plan_pool"]:
        result = coupling.run(
            STUDY, overrides=overrides | {"loop.method": method, "loop.max_iterations": ROUNDS}
        )
        path = [max(step["residual"], step["regret"] or 0) for step in result.record["path"]]
        row(f"`{method}`", f"`{result.status}`", path)
    with (
        assemble(load_study(STUDY, overrides), Resources()) as system,
        tempfile.TemporaryDirectory() as scratch,
    ):
        os.environ["OPENMDAO_WORKDIR"] = scratch
        for name, solver in [("SciPy's `anderson`", scipy_anderson), ("OpenMDAO's Aitken", openmdao_aitken)]:
            answer, ending = Multipliers(system), None
            try:
                with suppress(Finished):
                    solver(answer)
            except (coupling.ModelError, ValueError):
                ending = "failed"
            row(
                name,
                ending or ("converged" if answer.residuals[-1] <= TOLERANCE else "limit"),
                answer.residuals,
            )


if __name__ == "__main__":
    main()
