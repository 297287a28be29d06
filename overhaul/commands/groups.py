"""Groups of options that several commands share, each declared once as a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import Enum
from pathlib import Path
from typing import Any


def spread(command: Callable[..., Any]) -> Callable[..., Any]:
    """Show Typer the fields of each dataclass parameter, and hand the command the dataclass."""
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def gathered(**values: Any) -> Any:
        made = {
            name: group(**{f.name: values.pop(f.name) for f in fields(group)})
            for name, group in groups.items()
        }
        return command(**made, **values)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat]
    gathered.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered


def flags(group: Any) -> list[str]:
    """The words that give the same options again, from any folder."""
    words = []
    for field in fields(group):
        value, flag = getattr(group, field.name), "--" + field.name.replace("_", "-")
        if value is True:
            words.append(flag)
        elif field.name != "file" and value != field.default:
            for each in value if isinstance(value, list) else [value]:
                words += [flag, _word(each)]
    return words


def _word(value: object) -> str:
    if isinstance(value, Path):
        return str(value.absolute())
    return str(value.value if isinstance(value, Enum) else value)
