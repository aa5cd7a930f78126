import pytest

from capexp.io.demand.demand_table import read_demand
from capexp.schema.findings import Findings
from tests.io.inputs import write_csv


@pytest.mark.parametrize("unit", [1, 1e-2, 1e-4])
@pytest.mark.parametrize(("total", "is_warned"), [(7001, False), (7071, True)])
def test_a_total_may_be_off_by_rounding_alone_in_any_unit(tmp_path, unit, total, is_warned):
    rows = [[name, f"{number * unit:.5g}"] for name, number in (("a", 3001), ("b", 4001), ("Total", total))]
    findings = Findings()
    assert read_demand(write_csv(tmp_path, [["item", 2027], *rows]), findings).items == ["a", "b"]
    assert bool(findings.warnings) == is_warned
