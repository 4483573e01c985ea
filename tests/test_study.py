import pytest

import coupling
from coupling import InputError
from coupling.documents import parse_value, to_yaml
from coupling.study import load_study
from tests.toys import loop_study


def extending(tmp_path, text, encoding="utf-8"):
    loop_study(tmp_path / "base", damping=0.3, max_iterations=7)
    (tmp_path / "mine.yaml").write_bytes(f"extends: base/study.yaml\n{text}".encode(encoding))
    return tmp_path / "mine.yaml"


def test_scalars_follow_yaml_1_2_and_survive_being_written():
    values = parse_value("[NO, on, 1e-4, 01, 1_000, '2', true, null, 2004-01-01, -3]", "test")
    assert values == ["NO", "on", 1e-4, "01", "1_000", "2", True, None, "2004-01-01", -3]
    data = {"NO": [*values, "1e-4", "true"]}
    assert parse_value(to_yaml(data), "test") == data


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_extends_merges_deeply_and_paths_start_from_the_file_that_names_them(tmp_path, encoding):
    path = extending(tmp_path, "# réforme\r\nloop: {tolerance: 1e-4, damping: null}\r\n", encoding)
    settings = load_study(path, {"loop.method": "damped", "links.0.start": 2}).settings
    assert settings.name == "mine"
    assert (settings.loop.tolerance, settings.loop.max_iterations, settings.loop.damping) == (1e-4, 7, 0.5)
    assert (settings.loop.method, settings.links[0].start) == ("damped", 2)
    assert settings.links[0].mapping == tmp_path / "base" / "products.csv"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("loop:\n  tolerence: 1", "mine.yaml, line 3: loop.tolerence: unknown key. Did you mean 'tolerance'"),
        ("loop: {method: dampd}", "loop.method: unknown value 'dampd'. Did you mean 'damped'"),
        ("loop: {damping: true}", "loop.damping: expected a number, found true or false"),
        ("loop: {damping: 2}", "loop.damping: expected less than or equal to 1, found 2"),
        ("loop: {damping: 0,5}", "loop.5: the value is missing. Write decimals with a point"),
        ("loop:\n  damping: 0,5", "Write decimals with a point"),
        ("loop:\n  damping:", "loop.damping: the value is missing"),
        ("models: {m: {run: [sh, {inputs}]}}", 'Write "{inputs}" in quotes'),
        ("baseline: ~nobody-here/base.yaml", "baseline: '~nobody-here/base.yaml' "),
        ("baseline: luxembourg", "Did you mean 'luxembourg.yaml'"),
        ("loop: {}\nloop: {}", "line 3: loop: the key is repeated"),
        ("loop:\n\tdamping: 1", "Indent with spaces"),
        ("loop: {stop_rule: published, method: anderson}", "works with method plain or damped"),
        ("name: !!python/object/apply:os.getcwd []", "the tag .* has no meaning"),
        ("baseline: nowhere.yaml", "baseline: 'nowhere.yaml' is neither in"),
        ("models: {farms: {kind: pyton}}", "unknown kind 'pyton'. Did you mean 'python'"),
        (
            "models: {farms: {outputs: {area: {units: ha}}}}",
            "outputs.area.units: unknown key. Did you mean 'unit'",
        ),
        ("models: {farms: {function: 'base/models.py:farm'}}", "line 2: .*no function 'farm'. Did you mean"),
        ("models: {farms: {outputs: {area: {unit: t}}}}", "study.yaml, line .*links.0: farms.area is in t"),
        (
            "links: [{from: farm.area, to: world.area_shift, pass: delta}]",
            "links.0.from: unknown model 'farm'",
        ),
        ("links: [{from: farms.area, to: world.price, pass: delta}]", "world has no input 'price'"),
        ("links: [{from: farms.area, to: world.area_shift}]", "links.0.pass: this key is required"),
        (
            "links: [&a {from: farms.area, to: world.area_shift, pass: delta}, *a]",
            "links.1: this link and links.0",
        ),
    ],
)
def test_a_fault_is_named_with_its_file_and_key(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        coupling.run(extending(tmp_path, text), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_all_faults_come_together(tmp_path):
    path = extending(tmp_path, "nmae: x\nloop: {damping: -1}\nmodels: {world: {colour: red}}")
    with pytest.raises(InputError) as caught:
        load_study(path, {"loop.metod": "plain"})
    assert len(caught.value.problems) == 4
    assert "override loop.metod" in str(caught.value)


@pytest.mark.parametrize("key", ["extends", "baseline"])
def test_files_that_name_each_other_in_a_circle_are_refused(tmp_path, key):
    text = loop_study(tmp_path).read_text()
    (tmp_path / "a.yaml").write_text(f"{key}: b.yaml\n{text}")
    (tmp_path / "b.yaml").write_text(f"{key}: a.yaml\n{text}")
    with pytest.raises(InputError, match=r"circle: .*a\.yaml -> b\.yaml"):
        load_study(tmp_path / "a.yaml")


@pytest.mark.parametrize(
    ("key", "value"),
    [("extends", "agenda2000.yaml"), ("models.farms.parameters.x", {1}), ("name", float("nan"))],
)
def test_an_override_that_a_run_could_not_keep_is_refused(tmp_path, key, value):
    with pytest.raises(InputError, match=f"override {key}"):
        load_study(loop_study(tmp_path), {key: value})


def test_a_setting_that_the_baseline_lacks_is_noted_as_holding_there_too(tmp_path):
    path = extending(tmp_path, "baseline: base/study.yaml\nmodels: {farms: {parameters: {tax: 30}}}")
    (note,) = load_study(path).notes
    assert "own parameters also holds in its baseline" in note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: *none\nb: 1", "line 1: not valid YAML: found undefined alias"),
        ("a: *none\nb: }", "line 2: not valid YAML"),
        ("a: *none\nb: " + "[" * 50, "nested deeper"),
    ],
)
def test_a_fault_of_syntax_or_depth_comes_before_one_of_an_alias(text, message):
    with pytest.raises(InputError, match=message):
        parse_value(text, "text")


def test_a_text_read_twice_gives_values_of_its_own_each_time():
    parse_value("a: [1]", "text")["a"].append(2)
    assert parse_value("a: [1]", "text") == {"a": [1]}
