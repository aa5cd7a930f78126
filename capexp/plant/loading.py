"""Open an instance file."""

from importlib.resources import files
from os import PathLike
from pathlib import Path

from capexp.errors import InputError, did_you_mean
from capexp.io.cells.opening import InputFile
from capexp.io.text import decode
from capexp.io.toml import parse_toml
from capexp.messages import option
from capexp.plant.instance import Instance
from capexp.schema.documents import Document
from capexp.schema.findings import REPORTED, Findings
from capexp.schema.read_options import ReadOptions, combine
from capexp.schema.validation import Source, validate
from capexp.schema.values import show

FilePath = str | PathLike[str]


def load(path: FilePath, *, demand: FilePath | None = None, read: ReadOptions | None = None) -> Instance:
    """Read an instance from a TOML file or a workbook. `demand` is a table to use instead of its own demand.

    `read` says how to read that table, and changes the instance's own `[read]`.
    """
    findings = Findings()
    instance = read_instance(path, demand, findings, read)
    findings.issue_warnings()
    return instance


def example(name: str = "sachet", *, demand: FilePath | None = None, read: ReadOptions | None = None) -> Instance:
    """An instance that ships with capexp; by default the paper's cosmetics plant."""
    return load(example_path(name), demand=demand, read=read)


def example_path(name: str) -> Path:
    """The file of an instance that ships with capexp."""
    folder = Path(str(files("capexp.instances") / "sachet.toml")).parent
    names = sorted(file.stem for file in folder.glob("*.toml"))
    if name not in names:
        raise InputError(f"There is no example called {show(name)}.", fix=did_you_mean(name, names))
    return folder / f"{name}.toml"


def read_instance(
    source: FilePath, demand: FilePath | None, findings: Findings, read: ReadOptions | None = None
) -> Instance:
    """As `load`, leaving notes on how the files were read in `findings`."""
    file = source if isinstance(source, InputFile) else InputFile(source)
    path = file.path
    document, places = _read_document(file, findings, own_demand=demand is None)
    kept = document.get("read", {})
    if read and isinstance(kept, dict):
        document["read"] = combine(combine({}, kept, f"{path}: read."), read)
    named = document.pop("demand_file", None)
    if demand is None and isinstance(named, str) and named.strip():
        demand = path.parent / named.strip().replace("\\", "/")  # as typed on Windows
        findings.files.append(demand)
    elif demand is None and named is not None and named is not REPORTED:
        findings.refuse(str(path), f'demand_file is {show(named)}, but it is a file\'s name, such as "forecast.csv".')
    if demand is not None:
        from capexp.io.demand.demand_table import add_demand

        findings.note(str(path), f"its demand is taken from {demand}.")
        add_demand(document, demand, findings)
    if findings.problems:
        validate(document, places, findings)  # raises them, together with those that it finds
    return Instance(document, source=places)


def _read_document(file: InputFile, findings: Findings, own_demand: bool) -> tuple[Document, Source]:
    if file.book:
        from capexp.io.workbooks.reading import read_workbook

        return read_workbook(file.book, findings, own_demand)
    place, suffix = str(file), file.path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        raise InputError.at(
            place,
            "is a table, not a whole instance.",
            "Give it with "
            + option("demand")
            + f", or start an instance from it: capexp init plant.xlsx --demand {place}",
        )
    if suffix == ".json":
        raise InputError.at(place, "an instance is a TOML file or a workbook. A saved plan goes to capexp simulate.")
    if suffix.startswith(".xls"):
        raise InputError.at(place, "is damaged, or is not a workbook.", "Save it as an Excel workbook (.xlsx).")
    document = parse_toml(decode(file.data, place, findings), place)
    if not document:
        raise InputError.at(place, "is empty.", "Start from a filled-in file, which capexp init writes.")
    return document, place
