import pytest

from engine.fault_rates import FaultRates
from gis_data.tables.csv_format import csv_bytes
from gis_data.tables.layout import rows_of
from gis_data.town.fault_rates import fault_rate_columns, load_fault_rates
from gis_data.town.reader import read_community
from tests.gis_data.support import problem


def test_the_table_comes_back_as_it_was_edited(saved, town_folder):
    rates = FaultRates({("cable", "hours"): 30.5, ("overhead", "trade"): "tree", ("very high ground", "share"): 0.0})
    assert load_fault_rates(saved("rates.csv", csv_bytes(rows_of(fault_rate_columns(rates))))) == rates
    (town_folder / "fault_rates.csv").write_text("Subject;Figure;Value\nCable;Rate per g;0,25\nswitch;trade;Line\n")
    assert read_community(town_folder).fault_rates == FaultRates({("cable", "rate_per_g"): 0.25})


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("pylon,hours,3", "subject 'pylon' is not known"),
        ("cable,speed,3", "cable has no figure 'speed'"),
        ("cable,rate_per_g,-1", "value is -1"),
        ("cable,hours,0", "hours is 0. Give a number from 0.01"),
        ("cable,hours,", "value is empty"),
        ("cable,hours,long", "is not a number"),
        ("high ground,share,20", "from 0 to 1."),
        ("overhead,hours,5", "also in row 2"),
        ("substation,minor_pga_g,3", "none lower than the one before"),
    ],
)
def test_each_fault_of_the_table_gets_one_message(saved, row, cause):
    message = problem(load_fault_rates, saved("rates.csv", f"subject,figure,value\noverhead,hours,6\n{row}\n"))
    assert message.startswith("rates.csv, row 3: ") and cause in message
