"""Run a page's examples, and compare what the page shows with what they print. CONTRIBUTING states the convention."""

import io
import re
import shlex
from contextlib import redirect_stdout

from tests.support import command

# Such as 8,150,579 and 33.2%. Round thousands are taken for inputs and limits.
FIGURE = re.compile(r"(?<![\w.,])(?:\d{1,3}(?:,\d{3})+(?<!,000)(?![\d,]\d|\.\d)|\d+\.\d+%)")
NUMBER = re.compile(r"\d+(?:,\d{3}(?!\d))*(?:\.\d+)?%?")
BLOCK = re.compile(r"^```([\w ]+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def blocks(text):
    return BLOCK.findall(text)


def run_examples(text, name):
    """Everything that the page's examples print, in order."""
    printed, names = io.StringIO(), {"__name__": "example"}
    for language, block in blocks(text):
        if language == "python":
            with redirect_stdout(printed):
                exec(compile(block, name, "exec"), names)
        for line in block.replace("\\\n", " ").splitlines():
            must_succeed = language == "sh" and line.startswith("capexp ")
            if must_succeed or (language == "text" and line.startswith("$ capexp ")):
                result = command(*shlex.split(line.partition("capexp ")[2], comments=True))
                assert result.exit_code == 0 or not must_succeed, (line, result.output)
                printed.write(result.output)
    return printed.getvalue()


def unmatched_outputs(text, printed):
    """The blocks that claim to be output, and were not printed."""
    outputs = [
        re.sub(r"^\$ .*", "", block, flags=re.MULTILINE)
        for language, block in blocks(text)
        if language == "text output" or (language == "text" and (block.startswith("$ capexp ") or "──" in block))
    ]
    return [block for block in outputs if _comparable(block) not in _comparable(printed)]


def _comparable(output):
    """Without what depends on the terminal's width or the machine's speed."""
    words = " ".join(re.sub("─+", "", output).split())
    return " " + re.sub(r"\b\d+\.\d s\b", "some s", words) + " "


def unmatched_figures(text, printed):
    """The lines of prose and tables with a figure that was not printed. A table's row must keep the printed order."""
    excused = " ".join(re.findall(r"<!-- not output: (.*?)-->", text, re.DOTALL))
    if excused.startswith("all"):
        return []
    numbers, given = NUMBER.findall(printed), FIGURE.findall(excused)
    prose = re.sub(r"<!--.*?-->|`[^`\n]*`", "", BLOCK.sub("", text), flags=re.DOTALL)
    unmatched = []
    for line in prose.splitlines():
        rest = iter(numbers)
        for figure in FIGURE.findall(line):
            candidates = rest if line.startswith("|") else numbers
            if figure not in given and not any(_rounds_to(number, figure) for number in candidates):
                unmatched.append(f"{figure} in: {line}")
                break
    return unmatched


def _rounds_to(number, figure):
    value = float(number.replace(",", "").rstrip("%")) / (100 if number.endswith("%") else 1)
    if not figure.endswith("%"):
        return f"{value:,.0f}" == figure
    decimals = len(figure.partition(".")[2]) - 1
    return f"{value:.{decimals}%}" == figure
