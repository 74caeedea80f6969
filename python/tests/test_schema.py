"""The JSON Schema of studies must agree with hopcache's own reader."""

import json
from pathlib import Path

import hopcache
import pytest
import tomllib
from jsonschema import Draft7Validator
from support import REPOSITORY, command, small

SCHEMA = json.loads((REPOSITORY / "docs/reference/study.schema.json").read_text())
VALIDATOR = Draft7Validator(SCHEMA)


def test_every_study_that_is_shipped_is_valid():
    Draft7Validator.check_schema(SCHEMA)
    command("new")
    command("reproduce", "all", "--write", "papers")
    studies = [*Path().rglob("*.toml"), *REPOSITORY.glob("examples/**/*.toml")]
    assert len(studies) > 20
    for study in studies:
        assert not list(VALIDATOR.iter_errors(tomllib.loads(study.read_text()))), study


@pytest.mark.parametrize(
    "changes",
    [
        {"sead": 1},
        {"seed": "1"},
        {"engine": "fast"},
        {"scheme": ["lcx"]},
        {"scheme": [{"name": "prob", "p": 2}]},
        {"scheme": [{"name": "lce", "p": 0.5}]},
        {"cache": {"policy": {"name": "lru", "protected": 0.5}}},
        {"topology": {"kind": "tree", "levels": 2, "rows": 2}},
        {"topology": {"kind": "ring", "routers": 4, "clients": {"degre": 1}}},
        {"workload": {"lifetime": 5}},
        {"sweep": {"seed": 1}},
    ],
)
def test_what_the_schema_refuses_the_reader_refuses(changes):
    assert VALIDATOR.is_valid(small()) and not VALIDATOR.is_valid(small(**changes))
    with pytest.raises(hopcache.InputError):
        hopcache.run(small(**changes))
