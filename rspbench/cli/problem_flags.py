"""Adds to a command the flags that problems declare, such as `--berths`."""

import inspect
from contextlib import suppress
from typing import Annotated, Any, get_origin

import typer
from typer.core import TyperCommand

from rspbench.errors import InputError

_OPTIONS = "problem options"


class ReadsInstances(TyperCommand):
    """A command that also takes the flags of the problems' readers.

    To start quickly, it loads the problems only if a flag is unknown or help is asked for.
    """

    model = "ReadOptions"

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        taken = {name for param in self.params for name in (*param.opts, *param.secondary_opts)}
        given = {word.partition("=")[0] for word in args if word.startswith("--")}
        extra = self._flags_of_problems(args, taken) if given - taken else []
        self.params = [*self.params, *extra]
        rest = super().parse_args(ctx, args)
        values = {
            param.name.removeprefix("problem_"): ctx.params.pop(param.name) for param in extra
        }
        ctx.meta[_OPTIONS] = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in values.items()
            if value not in (None, (), [], False)
        }
        return rest

    def _flags_of_problems(self, args: list[str], taken: set[str]) -> list[Any]:
        from rspbench.files.validation import flag
        from rspbench.plugins.registry import Registry

        registry = Registry("problem")
        problems = registry.all()
        words = [part for word in args for part in word.split("=", 1)]
        if "--problem" in words[:-1]:
            with suppress(InputError):  # the command itself will say what is wrong with it
                problems.insert(0, registry.one(words[words.index("--problem") + 1]))
        fields: dict[str, Any] = {}
        owners: dict[str, dict[str, None]] = {}
        for entry in problems:
            for name, field in getattr(entry.plugin, self.model).model_fields.items():
                fields.setdefault(name, field)
                owners.setdefault(name, {})[entry.name] = None
        parameters = [
            _parameter(name, flag((name,)), field, ", ".join(owners[name]))
            for name, field in fields.items()
            if flag((name,)) not in taken
        ]
        return _as_typer_options(parameters)


class GeneratesInstances(ReadsInstances):
    """A command that also takes the flags of the problems' generators."""

    model = "GenerateOptions"


def problem_options(context: typer.Context) -> dict[str, Any]:
    """Return the values of the problem's flags that were given, by their Python names."""
    return dict(context.meta[_OPTIONS])


def _parameter(name: str, flag: str, field: Any, owners: str) -> inspect.Parameter:
    """Turn a field of a problem's options into a parameter for typer.

    Values stay text, because the problem's model validates them. The field's title is the
    placeholder that the help shows for its value.
    """
    is_list = get_origin(field.annotation) in (list, tuple)
    kind: Any = bool if field.annotation is bool else list[str] | None if is_list else str | None
    default = "" if field.is_required() or not field.default else f" Default: {field.default}."
    option = typer.Option(
        flag,
        help=f"({owners}) {field.description or ''}{default}{' Repeatable.' * is_list}",
        metavar=None if kind is bool else field.title or "VALUE",
    )
    return inspect.Parameter(
        f"problem_{name}",
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, option],
    )


def _as_typer_options(parameters: list[inspect.Parameter]) -> list[Any]:
    """Let typer build the options, from a dummy function that has these parameters."""

    def dummy() -> None: ...

    dummy.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    dummy.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app = typer.Typer(add_completion=False)
    app.command()(dummy)
    return list(typer.main.get_command(app).params)
