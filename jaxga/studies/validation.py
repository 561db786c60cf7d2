"""Pydantic types for a file that people type, and errors in their words."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    AllowInfNan,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    WrapValidator,
    create_model,
)
from pydantic_core import ErrorDetails

from jaxga.studies.toml_file import MaybeThousands

MOST_ERRORS_SHOWN = 5
LONGEST_RANGE = 1_000_000
_EXPECTED = {
    "int_type": "a whole number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "model_type": "a table",
    "dict_type": "a table",
    "list_type": "a list",
    "too_short": "a list of at least one value",
    "greater_than_equal": "at least {ge:,}",
    "less_than_equal": "at most {le:,}",
}


def _whole_if_exact(value: Any) -> Any:
    """TOML reads 1e5 as a float."""
    if isinstance(value, MaybeThousands):
        raise ValueError(f"is ambiguous as {value:.3f}: write {value:.0f} or {value:.0f}000")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _one_line(text: str) -> str:
    if not text.strip() or len(text) > 200 or re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError(f"must be one line of 1 to 200 characters, not {_shown(text)}")
    return unicodedata.normalize("NFC", text.strip())


Whole = Annotated[int, BeforeValidator(_whole_if_exact), Field(ge=-(2**63), le=2**63 - 1)]
Number = Annotated[float, AllowInfNan(False)]
Label = Annotated[str, AfterValidator(_one_line)]


def whole(low: int, high: int) -> Any:
    return Annotated[int, Field(ge=low, le=high), BeforeValidator(_whole_if_exact)]


def one_or_list(kind: Any) -> Any:
    """A value or a list of values, left as it came."""

    def validate(value: Any, as_list: Callable[[list], list]) -> Any:
        return as_list(value) if isinstance(value, list) else as_list([value])[0]

    return Annotated[list[kind], Field(min_length=1), WrapValidator(validate)]


def word(names: Iterable[str]) -> Any:
    """One of `names`, in any letter case."""
    names = tuple(names)
    return Annotated[str, AfterValidator(lambda text: known_name(text, names, "name"))]


def table(
    fields: Mapping[str, Any], required: Iterable[str] = (), homes: Mapping[str, str] | None = None
) -> Any:
    """A table of these keys in any letter case, which becomes a dict in the order of `fields`.

    `homes` says where keys that are not allowed here do belong.
    """

    def spell_keys(given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        spelled = {}
        for key, value in given.items():
            name = known_name(key, fields, "key", homes)
            if name in spelled:
                raise ValueError(f"has the key {name!r} twice")
            spelled[name] = value
        return {name: value for name, value in spelled.items() if value is not None}

    def given_values(model: BaseModel) -> dict[str, Any]:
        return {name: value for name, value in model if name in model.model_fields_set}

    definitions: dict[str, Any] = {
        name: (kind, ... if name in required else None) for name, kind in fields.items()
    }
    model = create_model("Table", __config__=ConfigDict(strict=True), **definitions)
    return Annotated[model, BeforeValidator(spell_keys), AfterValidator(given_values)]


def folded(name: object) -> str:
    """What `OnePoint`, `one-point` and `ONE_POINT` have in common."""
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", str(name))).casefold()


def known_name(
    given: object, names: Iterable[str], noun: str, homes: Mapping[str, str] | None = None
) -> str:
    """The one of `names` that `given` spells, or an error that offers the nearest."""
    spellings = {folded(name): name for name in names}
    if folded(given) in spellings:
        return spellings[folded(given)]
    unknown = f"has the unknown {noun} {_shown(given)}"
    for name, home in (homes or {}).items():
        if folded(name) == folded(given):
            raise ValueError(f"{unknown}: it belongs {home}")
    nearest = difflib.get_close_matches(folded(given)[:100], spellings, n=1, cutoff=0.45)
    guess = f"; did you mean {spellings[nearest[0]]!r}?" if nearest else "."
    raise ValueError(f"{unknown}{guess} Allowed: {', '.join(spellings.values())}")


def plain(value: Any) -> Any:
    """Python's other containers, and arrays and their numbers, as TOML would have given them."""
    if isinstance(value, range) and value[LONGEST_RANGE:]:
        raise ValueError(f"{value} has over {LONGEST_RANGE:,} values; for seeds, give a count")
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return value


def validated(schema: TypeAdapter, settings: Any) -> Any:
    """Apply `schema`, and turn its complaints into one ValueError that names the keys."""
    try:
        return schema.validate_python(settings)
    except ValidationError as error:
        complaints = list(dict.fromkeys(map(_complaint, error.errors())))
        raise ValueError("\n".join(complaints[:MOST_ERRORS_SHOWN])) from None


def _complaint(error: ErrorDetails) -> str:
    key = ".".join(part for part in error["loc"] if isinstance(part, str)) or "the study"
    if error["type"] == "missing":
        return f"{key} is missing"
    if error["type"] == "value_error":
        return f"{key} {error['ctx']['error']}"
    if error["type"] in _EXPECTED:
        expected = _EXPECTED[error["type"]].format(**error.get("ctx", {}))
        text = "the text " if isinstance(error["input"], str) else ""
        return f"{key} must be {expected}, not {text}{_shown(error['input'])}"
    return f"{key}: {error['msg']}"


def _shown(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:59] + "…"
