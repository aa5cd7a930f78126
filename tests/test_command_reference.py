"""The reference of commands is made from their help. To bring it up to date: python -m tests.test_command_reference"""

import inspect
import textwrap
from pathlib import Path

import typer
from capexp.cli.app import app

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "commands.md"
INTRODUCTION = """# Commands and flags

<!-- Made from the commands' help by `python -m tests.test_command_reference`. Edit that, not this page. -->

`capexp COMMAND --help` prints a command's section of this page, and `capexp --version` the version.
An argument in brackets may be left out."""

COMMANDS = typer.main.get_command(app).commands


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def paragraphs(command):
    """A command's help, with its examples as a block of code. In help, \\b marks lines that must not be wrapped."""
    for paragraph in inspect.cleandoc(command.help).replace("\b\n", "").split("\n\n"):
        if paragraph.startswith("Examples:\n"):
            examples = textwrap.dedent(paragraph.removeprefix("Examples:\n"))
            yield f"```text\n{examples}\n```"
        else:
            yield paragraph


def as_typed(parameter):
    if parameter.param_type_name == "argument":
        name = parameter.metavar.strip("[]")
        return name if parameter.required else f"[{name}]"
    return parameter.opts[0] if parameter.is_flag else f"{parameter.opts[0]} {parameter.metavar}"


def entry(name, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = [each for each in command.params if each not in arguments]
    usage = ["capexp", name, *map(as_typed, arguments + [flag for flag in flags if flag.required]), "[FLAGS]"]
    rows = [[f"`{as_typed(each)}`", each.help] for each in arguments + flags]
    parts = [f"## {name}", f"`{' '.join(usage)}`", *paragraphs(command), table(["Argument or flag", "Meaning"], rows)]
    return "\n\n".join(parts)


def reference():
    summaries = [[f"[`{name}`](#{name})", next(paragraphs(command))] for name, command in COMMANDS.items()]
    entries = [entry(name, command) for name, command in COMMANDS.items()]
    return "\n\n".join([INTRODUCTION, table(["Command", "Use"], summaries), *entries]) + "\n"


def test_the_reference_is_that_of_the_commands():
    assert PAGE.read_text(encoding="utf-8") == reference(), __doc__


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
