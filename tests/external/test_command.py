import subprocess
import sys
import textwrap

import psutil
import pytest

import coupling
from coupling import CouplingWarning, InputError, ModelError
from tests.processes import ROOT, wait_for
from tests.toys import function, loop_study, value, write_study

SCRIPT = """
import os, subprocess, sys, time
def write(text, encoding="utf-8"):
    open(sys.argv[1], "w", encoding=encoding).write(text)
def leave_a_child():
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
    open("child", "w").write(str(child.pid))
if sys.argv[2] == "baseline" or os.path.exists("mended"):
    write("variable,item,value\\nprice,wheat,1")
    sys.exit()
print("step 1 of 2", file=sys.stderr, flush=True)
"""


def study(folder, in_the_shock, **more):
    (folder / "world.py").write_text(SCRIPT + in_the_shock)
    run = [sys.executable, "world.py", "{outputs}", "{scenario}"]
    model = {"kind": "command", "run": run, "outputs": {"price": {"unit": "1"}}, **more}
    return write_study(folder, {"models": {"world": model}})


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("sys.exit(3)", "exit code 3"),
        ("time.sleep(100)", "`timeout` of 3 s"),
        ("pass", "wrote no {outputs} file"),
        ("write('a,b')", "the column 'variable' is missing"),
        (
            "write('variable,item,value\\nprice,wheat,NaN')",
            r"row 2 \(price wheat\), value: 'NaN' is not a number",
        ),
        ("write('variable,item,value\\ncost,wheat,1')", "it gave no 'price'"),
    ],
)
def test_a_failed_command_is_shown_leaves_no_process_and_resumes(tmp_path, action, message):
    with pytest.raises(ModelError, match=message) as caught:
        coupling.run(study(tmp_path, f"leave_a_child()\n{action}", timeout=3), out=tmp_path / "run")
    assert "step 1 of 2" in str(caught.value)
    if sys.platform != "win32":
        wait_for(lambda: is_gone(int((tmp_path / "child").read_text())), 10)
    with pytest.warns(CouplingWarning):
        assert coupling.load(tmp_path / "run").status == "failed"
    (tmp_path / "mended").touch()
    assert coupling.resume(tmp_path / "run").status == "converged"


def test_an_answer_is_read_as_r_writes_it_in_a_european_locale(tmp_path):
    path = study(tmp_path, """write('"";"variable";"item";"value"\\n"1";"price";"wheat";1,5', "utf-16")""")
    assert value(coupling.run(path), "world", "price", "wheat") == 1.5


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (["no-such-program", "{outputs}"], "not a program on the PATH"),
        ([sys.executable, "{output}"], "Did you mean 'outputs'"),
        ([sys.executable], "no argument holds {outputs}"),
        ("python world.py", "run: expected a list"),
    ],
)
def test_a_command_that_cannot_work_is_refused_before_any_solve(tmp_path, run, message):
    with pytest.raises(InputError, match=message):
        coupling.run(study(tmp_path, "", run=run))


def test_a_script_with_no_main_guard_can_hold_its_own_models(tmp_path):
    (tmp_path / "neighbour.py").write_text("STATUS = 'status'")
    code = "import coupling, neighbour\nprint(getattr(coupling.run('study.yaml'), neighbour.STATUS))"
    loop_study(tmp_path, code=code)
    script = f"import sys; sys.path.append({str(ROOT)!r})\n" + (tmp_path / "models.py").read_text()
    (tmp_path / "models.py").write_text(script)
    done = subprocess.run([sys.executable, "models.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "converged\n"


def test_an_infeasible_pyomo_model_fails(tmp_path):
    code = """
    import pyomo.environ as pyo
    def build(inputs, scenario):
        model = pyo.ConcreteModel()
        model.x = pyo.Var(domain=pyo.Integers)
        model.between = pyo.Constraint(expr=(0.2, model.x, 1.8 if scenario == "baseline" else 0.8))
        model.goal = pyo.Objective(expr=model.x)
        return model
    """
    (tmp_path / "models.py").write_text(textwrap.dedent(code))
    path = write_study(tmp_path, {"models": {"m": function("build", {}, {"x": "t"}) | {"kind": "pyomo"}}})
    with pytest.raises(ModelError, match="in the shock: HiGHS found no optimum: infeasible"):
        coupling.run(path)
