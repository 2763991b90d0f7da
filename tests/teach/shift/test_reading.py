import pytest

from flier.errors import FileError
from flier.teach.shift import Shift, check_scenario, read_scenario

GOOD = '''title = "Süd"
briefing = """
area = "this is prose"
[[event]]
"""
case = "rts_gmlc"
minutes = 1
area = "101-124"
pmus = [103, 120]

[dispatch]
107 = 300

[[event]]
at = "0:10"
id = "line:203-224"

[[event]]
at = "0:20"
id = "clock:103@4"

[[solution]]
at = "0:30"
do = "shed 108 20"

[ends]
solution = "secure"
'''.replace("minutes = 1", "minutes = 1\nload = 0.9")


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("minutes = 1", "minuets = 1", "Did you mean 'minutes'"),
        ("minutes = 1", 'minutes = "one"', "number from 1 to 30"),
        ("minutes = 1", "minutes = ", "not valid TOML"),
        ("load = 0.9", "load = 1.4", "cannot match this load|no power flow"),
        ('case = "rts_gmlc"', 'case = "ieee14"', "no branch ratings"),
        ('area = "101-124"', 'area = "901-924"', "No bus"),
        ("pmus = [103, 120]", "pmus = [103, 999]", "no bus 999"),
        ("107 = 300", "107 = 3000", "from 170 to 355 MW"),
        ('at = "0:20"', 'at = "5:00"', "not before the end"),
        ('at = "0:20"', "at = 20", "minutes and seconds"),
        ('id = "line:203-224"', 'id = "line:203-225"', "203-225"),
        ('id = "clock:103@4"', 'id = "clock:104@4"', "no PMU"),
        ('do = "shed 108 20"', 'do = "shed 208 20"', "outside your area"),
        ('solution = "secure"', 'solution = "collapse"', "ends as 'secure'"),
    ],
)
def test_a_mistake_is_named_with_its_line(right, wrong, cause):
    line = GOOD.splitlines().index(right) + 1
    with pytest.raises(FileError, match=rf"^mine\.toml, line {line}: .*({cause})"):
        check_scenario(Shift(read_scenario(GOOD.replace(right, wrong), "mine.toml")))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_however_it_was_saved(encoding):
    scenario = read_scenario(GOOD.replace("\n", "\r\n").encode(encoding))
    assert (scenario.title, scenario.source, len(scenario.happenings)) == ("Süd", GOOD, 2)
