"""Holding JSON to a published schema."""

import json

from jsonschema import Draft202012Validator

from overhaul import schemas


def closed(schema):
    """The published schemas leave room for later fields. We may not emit one that they omit."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    shut = {"additionalProperties": False} if "properties" in schema else {}
    return {key: closed(value) for key, value in schema.items()} | shut


def faults(data, name):
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    validator = Draft202012Validator(closed(schemas.load(name)))
    return [f"{error.json_path}: {error.message[:200]}" for error in validator.iter_errors(data)]
