"""Parse a TOML instance, and explain what is wrong with one that does not parse."""

import re
import tomllib

from capexp.errors import InputError
from capexp.schema import limits
from capexp.schema.documents import Document, too_deep

# The parser takes quadratic time over a dotted key, so an absurd one is refused first.
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{limits.NESTING}}}""")

# The first pattern to match the parser's complaint and the line, joined by a line break, gives the fix.
_FIXES = (
    (r"^Cannot (overwrite|declare)|^Duplicate", "That key or section is given twice. Remove one."),
    (r"\n.*[“”‘’„]", 'Use straight quotes, ", instead of curly ones.'),
    (r"\n.*[\u00a0\u202f\u200b\ufeff]", "The line holds an invisible character. Type it again."),
    (r'\n.*".*\\', "Write a path with / instead of \\."),
    (r"\n[^\"]*\d ?%", 'Put a percentage in quotes, such as "15%".'),
    (r"\n[^\[{]*= *-?\d+([,' ]\d|\.\d+\.)", "Write a number with a decimal point and no separators, such as 1234.5."),
    (r"\n.*= *(True|TRUE|False|FALSE|[Yy]es|[Nn]o)\b", "Write true or false, in lower case."),
    (r"\n[^=]*= *(#.*)?$", "Give the key a value, or remove the line."),
    (r"^Unclosed array", "Put commas between a list's values, and close it with ]."),
    (r"\n\s*\[", 'Close the heading with ], and quote a name that has spaces or accents: [items."Hand cream"].'),
    (r"^Expected '='", "Write each line as key = value, and quote a key that has spaces or accents."),
    (r"\n.*\{", "Write a table on one line, such as { type1 = 120, type2 = 150 }."),
    (r"", 'Write numbers bare, text in quotes ("2027-Q1"), and close every quote and bracket.'),
)


def parse_toml(text: str, place: str) -> Document:
    """The document in TOML text. `place` names the file in messages."""
    try:
        if not _DEEP_KEY.search(text):
            return tomllib.loads(text)
    except RecursionError:
        pass
    except ValueError as error:
        raise _explain(str(error), text, place) from None
    raise too_deep(place)


def _explain(complaint: str, text: str, place: str) -> InputError:
    lines = text.rstrip().split("\n")
    cause, _, position = complaint.partition(" (at ")
    found = re.match(r"line (\d+)", position)
    if not position:
        return InputError.at(place, "is not valid TOML, as a number has thousands of digits.", "Correct it.")
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1][:200]
    fix = next(fix for pattern, fix in _FIXES if re.search(pattern, f"{cause}\n{line}"))
    shown = line.strip() if len(line) <= 60 else line[:57].strip() + "..."
    return InputError(
        f"{place}, line {number}: `{shown}` is not valid TOML ({cause[0].lower()}{cause[1:100]}).", fix=fix
    )
