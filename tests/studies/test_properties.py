"""Properties of any study file. They are exact and derandomised, so never a false alarm."""

import contextlib
import json
import math
import tomllib

from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st

from jaxga.studies import Study, load_study
from jaxga.studies.schedule import recorded_generations
from tests.studies.samples import TOML

quick = budget(max_examples=25)


def axis(values):
    return values | st.lists(values, min_size=1, max_size=3, unique=True)


studies = st.fixed_dictionaries(
    {
        "seeds": st.integers(1, 50) | st.lists(st.integers(-99, 2**62), min_size=1, unique=True),
        "generations": axis(st.integers(0, 10**6)),
        "problem": st.fixed_dictionaries({"name": axis(st.sampled_from(["f4", "onemax"]))}),
        "ga": st.fixed_dictionaries(
            {},
            optional={
                "crossovers": axis(st.integers(1, 9)),
                "couple_selection": axis(st.booleans()),
                "mutation_rate": axis(st.floats(0, 1)),
                "crossover": axis(st.sampled_from(["one_point", "uniform"])),
                "patience": axis(st.integers(1, 1000)),
            },
        ),
    }
)
anything = st.recursive(
    st.booleans() | st.integers(-3, 300) | st.floats() | st.text(max_size=4) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["name", "size", "low", "type", "x"]), inner, max_size=2)
    ),
    max_leaves=4,
)


def as_toml(study, spell):
    def lines(table):
        return [f"{spell(key)} = {json.dumps(value)}" for key, value in table.items()]

    top = lines({key: value for key, value in study.items() if not isinstance(value, dict)})
    tables = [[f"[{spell(key)}]", *reversed(lines(study[key]))] for key in ("ga", "problem")]
    return "\r\n".join([*top, *tables[0], *tables[1]])


@quick
@given(studies)
def test_the_runs_are_every_combination_once_and_the_resolved_study_is_the_same_study(given):
    study = Study(given)
    lists = [given["generations"], given["problem"]["name"], *given["ga"].values()]
    combinations = math.prod(len(each) for each in lists if isinstance(each, list))
    seeds = given["seeds"] if isinstance(given["seeds"], int) else len(given["seeds"])
    manifest = study._manifest()
    assert study.size == len(manifest.runs()["seed"]) == seeds * combinations
    assert len({json.dumps(row.columns) for row in manifest.configurations}) == combinations
    members = sorted(member for group in study._groups for member in group.members)
    assert members == sorted({row.settings for row in manifest.configurations})
    assert len({(row.settings, row.generations) for row in manifest.configurations}) == combinations
    assert Study(json.loads(json.dumps(study.to_dict())))._manifest() == manifest


@quick
@given(
    studies,
    st.sampled_from([str.lower, str.upper, str.title]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_file_equals_its_dict_in_any_case_order_and_encoding(
    tmp_path_factory, given, spell, encoding
):
    path = tmp_path_factory.getbasetemp() / "study.toml"
    path.write_bytes(as_toml(given, spell).encode(encoding))
    assert load_study(path)._manifest() == Study(given)._manifest()


@budget(quick, max_examples=200)
@given(
    st.sampled_from(
        [
            *("seeds", "generations", "name", "precision", "history", "experiment", "problem"),
            *("ga.population", "ga.scaling", "ga.mutation_rate", "ga.restart", "ga.refinement"),
            *("ga.target", "problem.name", "problem.bits", "problem.label", "problem.variables"),
        ]
    ),
    anything,
)
def test_any_value_anywhere_is_a_study_or_an_error_that_names_its_key(key, value):
    given = tomllib.loads(TOML)
    table, _, name = key.rpartition(".")
    given.get(table, given)[name] = value
    complaint = name
    try:
        Study(given)
    except ValueError as error:
        complaint = str(error)
    assert name in complaint or "two configurations" in complaint


@budget(quick, max_examples=100)
@given(st.integers(0, len(TOML)), st.integers(0, 3), st.binary(max_size=3))
def test_a_garbled_file_is_a_study_or_a_value_error(tmp_path_factory, at, lost, noise):
    path = tmp_path_factory.getbasetemp() / "garbled.toml"
    path.write_bytes(TOML.encode()[:at] + noise + TOML.encode()[at + lost :])
    with contextlib.suppress(ValueError):
        assert load_study(path).size > 0


@budget(quick, max_examples=200)
@given(st.integers(0, 2 * 10**9) | st.integers(0, 50), st.integers(1, 100))
def test_the_recorded_generations_span_the_run_and_waste_no_record(generations, count):
    marks = recorded_generations(generations, count).tolist()
    assert (len(marks), marks[0], marks[-1]) == (count + 1, 0, generations)
    assert marks == sorted(marks)
    assert len(set(marks)) == min(count, generations) + 1
