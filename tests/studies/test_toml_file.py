import codecs

import pytest

from jaxga.studies import Study, load_study
from jaxga.studies.toml_file import MAX_STUDY_FILE_BYTES
from tests.studies.samples import SETTINGS, TOML

NAMED = 'name = "Étude"\n' + TOML
WINDOWS = NAMED.replace("\n", "\r\n")


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "study.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_study(path)

    return load


@pytest.mark.parametrize(
    "content",
    [
        NAMED,
        WINDOWS,
        NAMED.replace("\n", "\r"),
        codecs.BOM_UTF8 + WINDOWS.encode(),
        codecs.BOM_UTF16_LE + WINDOWS.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + WINDOWS.encode("utf-16-be"),
        WINDOWS.encode("utf-16-le"),
        WINDOWS.encode("utf-16-be"),
        WINDOWS.encode("utf-32"),
        NAMED.replace("[ga]", "[GA]").replace("f4", "F4").replace("seeds", "Seeds"),
        NAMED.replace("couple_selection", "Couple-Selection").replace("60", "6e1"),
        NAMED.replace(" = ", "\N{NO-BREAK SPACE}= "),
        NAMED.replace("É", "E\N{COMBINING ACUTE ACCENT}"),
        NAMED.encode() + "# Größe".encode("cp1252"),
        NAMED.replace("f4", "ｆ４") + "crossover_rate = 0.500",
    ],
    ids=range(15),
)
def test_a_file_means_the_same_however_it_was_saved(load, content):
    assert load(content).to_dict() == Study(SETTINGS | {"name": "Étude"}).to_dict()


def test_a_study_is_named_after_its_file(tmp_path):
    (tmp_path / "first try.toml").write_text(TOML)
    assert load_study(tmp_path / "first try.toml").name == "first try"


def test_three_zeros_are_decimals_where_a_fraction_is_allowed(load):
    ga = load(TOML + "crossover_rate = 1.000\ntarget = [2.000]").to_dict()["problem"][0]["ga"]
    assert (ga["crossover_rate"], ga["target"]) == (1, [2])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NAMED.encode("cp1252"), "line 1 is not UTF-8 text; save the file as UTF-8"),
        (TOML.replace("false", "False"), "line 11.*true and false in lower case"),
        (TOML.replace('"f4"', "“f4”"), "straight quotes"),
        (TOML.replace('"f4"', "f4"), "put text in quotes"),
        (TOML + "mutation_rate = 0,01", "decimal point"),
        (TOML + "mutation_rate = .01", "digit before"),
        ('[problem]\nobjective = "C:\\my\\model.py:cost"', "path with /"),
        ("", "has no settings"),
        (f"```toml\n{TOML}```", "backticks"),
        ("seeds = " + "[" * 5000, "nested|not valid TOML"),
        (TOML + "#" * MAX_STUDY_FILE_BYTES, f"at most {MAX_STUDY_FILE_BYTES:,} bytes"),
        (TOML.replace("= 60", "= 10.000"), "generations is ambiguous as 10.000: write 10 or 10000"),
    ],
    ids=range(12),
)
def test_a_bad_file_is_refused_with_its_name_and_the_cure(load, content, message):
    with pytest.raises(ValueError, match=f"(?s)study.toml: .*({message})"):
        load(content)
