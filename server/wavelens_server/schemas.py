"""The OpenAPI descriptions of routes that parse their own input."""

from typing import Any

from wavelens_grids.defaults import SHIPPED
from wavelens_grids.interface.protocol import BINARY, ERRORS

_NUMBER = {"type": "number"}
_NUMBERS = {"type": "array", "items": _NUMBER}
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_TITLES = {name: title for lens in reversed(SHIPPED.values()) for name, title in lens.titles.items()}
_LENS_PARAMETERS = {
    name: f"{_TITLES[name]}, for {', '.join(it.name for it in SHIPPED.values() if name in it.titles)}"
    for lens in SHIPPED.values()
    for name in lens.titles
}
# The values that go with the example's table.
_EXAMPLE = {"xc": 0.05}
# Name: (schema, description, example).
_FIELDS: dict[str, tuple[dict[str, Any], str, Any]] = {
    "y": (_NUMBER, "Impact parameter. Each table lists the other parameters that it takes", 0.3),
    **{name: (_NUMBER, meaning, _EXAMPLE.get(name)) for name, meaning in _LENS_PARAMETERS.items()},
    "realization": ({"type": "integer", "minimum": 0}, "Which field of a library of star fields", None),
    "w": (_NUMBERS, "Dimensionless frequencies, repeated or separated by commas", [1, 10]),
    "w_min": (_NUMBER, "First w of a range", None),
    "w_max": (_NUMBER, "Last w of a range", None),
    "n": ({"type": "integer", "minimum": 1}, "Number of w in the range", None),
    "spacing": ({"type": "string", "enum": ["log", "linear"]}, "Of the range of w; log by default", None),
    "MLz": (_NUMBER, "Redshifted lens mass in solar masses, for frequencies in Hz", None),
    "f": (_NUMBERS, "Frequencies in Hz", None),
    "f_min": (_NUMBER, "First f of a range", None),
    "f_max": (_NUMBER, "Last f of a range", None),
    "delta_f": (_NUMBER, "Step of the range of f", None),
}
_ERROR = {
    "type": "object",
    "required": ["error"],
    "properties": {
        "error": {
            "type": "object",
            "required": ["code", "message"],
            "properties": {"code": {"type": "string"}, "message": {"type": "string"}},
        }
    },
}
_VALUES = {
    "type": "object",
    "required": ["table", "version", "w", "re", "im"],
    "properties": {
        **{name: {"type": "string"} for name in ("table", "version")},
        **{name: {"type": "array", "items": {}} for name in ("w", "f", "re", "im")},
    },
}


def _parameter(
    name: str, schema: dict[str, Any], description: str, example: Any = None, place: str = "query"
) -> Any:
    fields = {
        "name": name,
        "in": place,
        "required": place == "path",
        "schema": schema,
        "description": description,
    }
    return fields if example is None else {**fields, "example": example}


def _failures() -> dict[str, Any]:
    return {
        str(status): {
            "description": ", ".join(code for code, (_, other) in ERRORS.items() if other == status),
            "content": {"application/json": {"schema": _ERROR}},
        }
        for _, status in ERRORS.values()
    }


_NAME = _parameter("name", {"type": "string"}, "The table, in any letter case", "cis", "path")
_PIN = _parameter("version", {"type": "string"}, "A version to use in place of the current one")
_ANSWER = {
    "description": f"F. With `Accept: {BINARY}`, little-endian complex128 values in row-major order",
    "content": {"application/json": {"schema": _VALUES}, BINARY: _BYTES},
}
_BATCHED = {name: {"anyOf": [_NUMBER, _NUMBERS]} for name in ("y", *_LENS_PARAMETERS, "realization", "MLz")}

LISTING = {"responses": _failures()}
TABLE = {"parameters": [_NAME, _PIN], "responses": _failures()}
GEOMETRY = {
    "parameters": [
        {**_NAME, "example": "embedded"},
        *(_parameter(name, *_FIELDS[name][:2]) for name in ("y", *_LENS_PARAMETERS)),
        _PIN,
    ],
    "responses": _failures(),
}
IMAGES = {
    "parameters": [
        _NAME,
        *(_parameter(name, *_FIELDS[name]) for name in ("y", *_LENS_PARAMETERS, "realization")),
        _PIN,
    ],
    "responses": _failures(),
}
STARS = {
    "parameters": [_NAME, _parameter("realization", *_FIELDS["realization"][:2]), _PIN],
    "responses": _failures(),
}
FILE = {
    "parameters": [
        _NAME,
        _parameter("file", {"type": "string"}, "As docs/format.md names it", None, "path"),
        _PIN,
    ],
    "responses": _failures(),
}
GET_VALUES = {
    "parameters": [_NAME, *(_parameter(name, *rest) for name, rest in _FIELDS.items()), _PIN],
    "responses": {**_failures(), "200": _ANSWER},
}
POST_VALUES = {
    "parameters": [
        _NAME,
        _PIN,
        _parameter("body", {"type": "string"}, "What a binary body holds: `w`, or like `w:128,y:100`"),
    ],
    "requestBody": {
        "description": "Any field of the GET form may be in the body or in the query",
        "content": {
            "application/json": {
                "schema": {
                    "type": "object",
                    "properties": {**{name: rest[0] for name, rest in _FIELDS.items()}, **_BATCHED},
                },
                "example": {"w": [1, 10], "y": [0.3, 0.4], **_EXAMPLE},
            },
            BINARY: _BYTES,
        },
    },
    "responses": GET_VALUES["responses"],
}
