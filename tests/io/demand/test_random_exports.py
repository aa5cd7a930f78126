"""A known forecast, in random mixes of layouts, is read exactly or refused. It is never misread."""

import csv

import capexp
from capexp.io.demand.demand_table import read_demand
from capexp.schema.findings import Findings
from tests.io.demand.exports import export
from tests.io.inputs import document, write_xlsx

SEEDS = range(400)


def saved(rows, seed, folder):
    if seed % 8 == 0:
        return write_xlsx(folder, rows)
    with (folder / "forecast.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=",;\t"[seed % 3]).writerows(rows)
    return folder / "forecast.csv"


def is_read(path, options, expected, seed):
    try:
        table = read_demand(path, Findings(), options)
    except capexp.InputError:
        return False
    assert dict(zip(table.items, table.demand.tolist(), strict=True)) == expected, f"seed {seed}"
    again = capexp.Instance(document(table.items, table.periods), demand=path, read=options)
    assert again.data.demand.values.tolist() == table.demand.tolist(), f"seed {seed}"
    return True


def test_an_export_is_read_exactly_or_refused(tmp_path):
    read = 0
    for seed in SEEDS:
        made = export(seed)
        path = saved(made.rows, seed, tmp_path)
        read += is_read(path, made.options, made.demand, seed)
        for lacking in made.options:
            fewer = {key: value for key, value in made.options.items() if key != lacking}
            assert not is_read(path, fewer, made.demand, seed), f"seed {seed} is read without {lacking}"
    assert read >= 0.97 * len(SEEDS)  # so that refusing everything does not pass
