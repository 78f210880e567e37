"""Simulated records in the layouts that agencies and programs use, as text, xlsx and DataFrames."""

import csv
import io
import tracemalloc
from itertools import zip_longest

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import bioecon as be

YEARS = list(range(1998, 2010))
NETS = [210, 340, 450, 515, 640, 750, 775, 780, 880, 890, 825, 830]
LINES = [140, 95, 300, 343, 426, 299, 517, 222, 585, 594, 351, 552]
CATCH = [a + b for a, b in zip(NETS, LINES, strict=True)]
CPUE = [6.5, 7.3, 7.1, 6.7, 8.4, 5.8, 5.2, 4.9, 4.6, 4.1, 4.2, 3.2]
SURVEY = [31.5, 28.5, 30.5, 22.5, 24.5, 19.5, 17.5, 18.5]  # from 2001 to 2008
LATE = list(range(2001, 2009))
GAP = [np.nan]
PLACED = GAP * 3 + SURVEY + GAP
OTHER = [2 * h + 7 for h in CATCH]
SHARES = [0.2, 0.3, 0.25, 0.1, 0.15, 0.2, 0.35, 0.3, 0.2, 0.1, 0.4, 0.3]


@pytest.fixture(params=["text", "xlsx", "frame"])
def table(request, tmp_path):
    """Make a table from its header, typed with commas and line breaks, and its columns."""

    def table(header, *columns):
        top = list(csv.reader(io.StringIO(header)))
        rows = [[None if c != c else c for c in row] for row in zip_longest(*columns)]
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.{request.param}"
        if request.param == "xlsx":
            book = openpyxl.Workbook()
            for row in top + rows:
                book.active.append([None if cell == "" else cell for cell in row])
            book.save(path)
            return path
        with open(path, "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(top + rows)
        return path if request.param == "text" else pd.read_csv(path, header=[*range(len(top))])

    return table


@pytest.fixture
def typed(tmp_path):
    def typed(text):
        (tmp_path / "typed.txt").write_text(text, encoding="utf-8")
        return tmp_path / "typed.txt"

    return typed


def check(series, *indices, catch=CATCH):
    assert_array_equal(series.year, YEARS)
    assert_array_equal(series.catch, catch)
    assert_allclose(list(series.index.values()), indices)


@pytest.mark.parametrize(
    "header",
    ["Year,Catch,Year,Index", "Year,Catch,Year.1,CPUE", "timeC,obsC,timeI,obsI", "yr,ct,when,bt"]
    + ["Year,Catch,Survey year,Survey index", "Year,Catch,,Index", "Year,Catch,index_t,index"]
    + ["Catch year,Catch,CPUE year,CPUE", "Fishery,,Survey,\nYear,Catch,Year,Index"]
    + ["Year,Catch,Survey,\n,,Year,Index", "Jahr,Catch,Survey year,Index"],
)
@pytest.mark.parametrize("fraction", [0, 0.75])
def test_an_index_has_its_own_years(table, header, fraction):
    check(be.read_series(table(header, YEARS, CATCH, np.add(LATE, fraction), SURVEY)), PLACED)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Year,Catch,Index,Survey year", [YEARS, CATCH, SURVEY, LATE]),
        ("Year,Catch,index,index_time", [YEARS, CATCH, SURVEY, LATE]),
        ("Year,Index,Year,Catch", [LATE, SURVEY, YEARS, CATCH]),
        ("Survey year,Index,Year,Catch", [LATE, SURVEY, YEARS, CATCH]),
        ("Year,Survey year,Catch,Index", [YEARS, LATE, CATCH, SURVEY]),
        ("timeC,timeI,obsC,obsI", [YEARS, LATE, CATCH, SURVEY]),
        ("Year,Catch,,Year,Index", [YEARS, CATCH, [], LATE[::-1], SURVEY[::-1]]),
    ],
)
def test_its_years_may_stand_anywhere(table, header, columns):
    check(be.read_series(table(header, *columns)), PLACED)


@pytest.mark.parametrize(
    "header",
    ["timeC,obsC,timeI1,obsI1,timeI2,obsI2", "Year,Catch,Year,Index 2,Year,Index 1"]
    + ["Year,Catch,Trawl year,Trawl CPUE,Survey year,Survey index"],
)
def test_each_index_has_its_own_years(table, header):
    source = table(header, YEARS, CATCH, YEARS[2:], CPUE[2:], LATE, SURVEY)
    check(be.read_series(source), GAP * 2 + CPUE[2:], PLACED)


@pytest.mark.parametrize("tags", [(".1", ".2"), ("", ".1"), (".trawl", ".survey")])
@pytest.mark.parametrize("order", ["0123", "2301", "0213", "2031"])
def test_each_of_spicts_indices_takes_its_namesakes_times(table, tags, order):
    names = [f"{kind}I{tag}" for kind in ("obs", "time") for tag in tags]
    columns, picks = [CPUE, SURVEY, YEARS, np.add(LATE, 0.5)], list(map(int, order))
    header = ",".join(["obsC,timeC", *(names[k] for k in picks), "dtc"])
    source = table(header, CATCH, YEARS, *(columns[k] for k in picks), [1] * 12)
    check(be.read_series(source), CPUE, PLACED)


def test_a_date_of_entry_dates_nothing(table):
    source = table("Year,Catch,CPUE,Date", YEARS, CATCH, CPUE, [f"{y + 1}-03-01" for y in YEARS])
    with pytest.warns(UserWarning, match="'Date' is ignored"):
        check(be.read_series(source), CPUE)


@pytest.mark.parametrize(("one", "other"), [("cod", "polar_cod"), ("North", "North East")])
def test_one_stocks_name_may_hold_anothers(table, one, other):
    header = f"Year,{one}_catch,{one}_cpue,{other}_catch,{other}_cpue"
    source = table(header, YEARS, CATCH, CPUE, OTHER, PLACED)
    check(be.read_series(source, one), CPUE)
    check(be.read_series(source, other), PLACED, catch=OTHER)
    with pytest.raises(ValueError, match=f"'{other}_cpue' seems to go with.*stock="):
        be.read_series(source, catch=f"{one}_catch")


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("Biomass,Area swept", "'Biomass', 'Area swept' are each taken"),
        ("Biomass,Design effect", "'Design effect' are each taken"),
        ("JP_LL_S,JP_LL_N", "Left out 'JP_LL_N'"),
        ("NE,SE", "Left out 'SE'"),
        ("CPUE_S,CPUE_N", "Left out 'CPUE_N'"),
        ("Longline CPUE,Acoustic survey", "Left out 'Acoustic survey'"),
    ],
)
def test_a_doubtful_index_is_named_until_the_user_chooses(table, names, message):
    catches, indices = table("Year,Catch", YEARS, CATCH), table(f"Year,{names}", YEARS, CPUE, NETS)
    sources = [(catches, indices)]
    if "CPUE" in names:
        sources.append((table(f"Year,Catch,{names}", YEARS, CATCH, CPUE, NETS), None))
    for source, second in sources:
        with pytest.warns(UserWarning, match=message):
            be.read_series(source, index_file=second)
        check(be.read_series(source, index_file=second, index=names.split(",")), CPUE, NETS)


@pytest.mark.parametrize("codes", [[2] * 12, [2] * 6 + [3] * 6])
def test_a_fleets_number_is_no_index(table, codes):
    indices = table("year,seas,index,obs,se_log", YEARS, [7] * 12, codes, CPUE, SHARES)
    with pytest.raises(ValueError, match="'index' may only describe.*index=.*'obs'"):
        be.read_series(table("Year,Catch", YEARS, CATCH), index_file=indices)


@pytest.mark.parametrize("names", ["Main gear,Survey index", "Gear,Survey index", "Main gear,CPUE"])
def test_the_gear_of_the_catch_splits_no_index(table, names):
    source = table(f"Year,Catch,{names}", YEARS, CATCH, ["trawl"] * 6 + ["line"] * 6, CPUE)
    with pytest.warns(UserWarning, match="read as one index"):
        check(be.read_series(source), CPUE)


def test_naming_one_stocks_catch_points_to_stock(table):
    header = "Year,Catch (Bay),CPUE (Bay),Catch (Cape),CPUE (Cape)"
    source = table(header, YEARS, CATCH, CPUE, OTHER, PLACED)
    with pytest.raises(ValueError, match="'CPUE .Cape.' seems to go with.*stock="):
        be.read_series(source, catch="Catch (Bay)")


def test_a_label_among_the_rows_warns(typed):
    with pytest.warns(UserWarning, match="Row 4 says 'Steam fleet'"):
        be.read_series(typed("Year,Catch,CPUE\nSail fleet,,\n2001,5,2\nSteam fleet,,\n2002,6,9"))


@pytest.mark.parametrize("names", ["Commercial catch", "Fish catch (tonnes)", "Landings,Catches"])
def test_the_only_catch_is_taken(table, names):
    empty = [[]] * names.count(",")
    check(be.read_series(table(f"Year,CPUE,{names}", YEARS, CPUE, CATCH, *empty)), CPUE)


def test_an_index_may_outlast_the_catches(table):
    source = table("Year,Catch,Year,CPUE", YEARS[2:], CATCH[2:], YEARS, CPUE)
    with pytest.warns(UserWarning, match="CPUE in 1998, 1999"):
        assert_array_equal(be.read_series(source).index["CPUE"], CPUE[2:])


@pytest.mark.parametrize(
    ("header", "extra"),
    [
        ("Year,Catch,Year class,CPUE", [[y - 2 for y in YEARS]]),
        ("Year,Catch,AssessmentYear,CPUE", [[2012] * 12]),
        ("Year,Catch,Season,CPUE", [[f"{y - 1}/{y}" for y in YEARS]]),
        ("Year,Catch,Time,CPUE", [[1900, 2150, 1700, 1990, 1610, 2100] * 2]),
    ],
)
def test_other_years_date_nothing(table, header, extra):
    check(be.read_series(table(header, YEARS, CATCH, *extra, CPUE)), CPUE)


def test_years_of_unclear_ownership_are_refused(table):
    with pytest.raises(ValueError, match="'Year2'.*just before its own"):
        be.read_series(
            table("Year,Catch,Index1,Year1,Index2,Year2", YEARS, CATCH, CPUE, YEARS, SURVEY, LATE)
        )
    with pytest.raises(ValueError, match="'' for its year, under 'Survey year'"):
        be.read_series(table("Year,Catch,Survey year,Index", YEARS, CATCH, LATE[:-1], SURVEY))


@pytest.mark.parametrize(
    "header",
    [
        "Year,Catch,,,CPUE\n,Nets,Lines,Total,",
        "Year,Catch,,,CPUE\n,Nets,Lines,Total,\n,t,t,t,kg/h",
        "Year,Landings (t),Landings (t),Landings (t),CPUE\nYear,Nets,Lines,All gears,Trawl",
        ",Catch,,,Index\nYear,Nets,Lines,Total,Trawl",
        ",Catch,,,\nYear,Nets,Lines,Total,CPUE",
        ",Catch,,,\nYear,Landings,Discards,Total,CPUE",
        ",Nets,Lines,Total,Trawl\nYear,Catch,Catch,Catch,CPUE",
        "Year,Fishery,,,Survey\n,Catch,,,Index\n,Nets,Lines,Both,",
        ",Catch,Catch,Catch,CPUE\n,Nets,Lines,Total,Trawl\nYear,,,,",
        "Year,Landings,Discards,Catch,CPUE",
    ],
)
def test_a_total_is_taken_and_not_its_parts(table, header):
    source = table(header, YEARS, NETS, LINES, CATCH, CPUE)
    check(be.read_series(source), CPUE)


def test_a_larger_total_that_stands_apart_warns(table):
    with pytest.warns(UserWarning, match="catch='Total'"):
        be.read_series(table("Total,Year,CPUE,Catch", CATCH, YEARS, CPUE, NETS))


@pytest.mark.parametrize(("stock", "names"), [(1, "Index 1,Index 2"), ("cod", "Cod CPUE,Index")])
def test_a_stocks_name_in_a_heading_hides_none_of_its_indices(table, stock, names):
    catches = table("Stock,Year,Catch", [stock] * 12, YEARS, CATCH)
    indices = table(f"Year,{names}", YEARS, CPUE, PLACED)
    check(be.read_series(catches, stock, index_file=indices), CPUE, PLACED)


def test_parts_without_a_total_are_refused_or_added_on_request(table):
    source = table("Year,Catch,,CPUE\n,Nets,Lines,", YEARS, NETS, LINES, CPUE)
    with pytest.raises(ValueError, match="'Catch Nets', 'Catch Lines' could each.*add up"):
        be.read_series(source)
    check(be.read_series(source, catch=["Nets", "Catch Lines"]), CPUE)
    with pytest.warns(UserWarning, match="leave out 'Catch Lines'"):
        be.read_series(source, catch="Nets")
    short = table("Year,Landings,Discards,CPUE", YEARS, NETS, LINES[:-1], CPUE)
    with pytest.raises(ValueError, match="'Discards' is empty in 2009"):
        be.read_series(short, catch=["Landings", "Discards"])


@pytest.mark.parametrize(
    "header",
    [
        "Year,Catch,CPUE,\n,,Mean,SE",
        "Year,Catch,CPUE,CPUE\n,t,Estimate,n",
        "Year,Catch,Survey,\n,,Index,CV",
        "Year,Catch,CPUE,Boats\nAs landed,All ports,Fitted GLM,Share",
        "Year,Total,Catch,Landings\n,catch,per hour,USD",
        ",Fishery,Survey,Sea\nYear,Catch,Index,Temperature",
        "Year,Fishery,Trawl,Recruitment\n,Catch,CPUE,index",
    ],
)
def test_every_row_of_a_header_counts(table, header):
    check(be.read_series(table(header, YEARS, CATCH, CPUE, SHARES)), CPUE)


@pytest.mark.parametrize(
    "title", ["Catch, effort and CPUE, 1998", ",Catch and CPUE of the bay", "Source,low estimate"]
)
def test_a_title_is_not_a_row_of_the_header(typed, title):
    series = be.read_series(typed(f"{title}\nYear,Boats,Catch,CPUE\n,no.,t,kg/h\n2001,3,5,2"))
    assert series.used == {"year": "Year", "catch": "Catch", "index": "CPUE"}


def test_columns_of_several_levels():
    frame = pd.DataFrame({("Bay", "Catch"): CATCH, ("Bay", "CPUE"): CPUE}, index=YEARS)
    check(be.read_series(frame), CPUE)
    frame[("Cape", "Catch")], frame[("Cape", "CPUE")] = OTHER, PLACED
    for both in frame, frame.swaplevel(axis=1), frame.rename_axis("Year").reset_index():
        check(be.read_series(both, "Cape"), PLACED, catch=OTHER)


@pytest.mark.parametrize(
    "header",
    [
        ",Bay,,Cape,\nYear,Catch,CPUE,Catch,CPUE",
        "Year,Bay,,Cape,\n,Catch,CPUE,Catch,CPUE\n,t,kg/h,t,kg/h",
        "Stock,Bay,Bay,Cape,Cape\nCode,B1,B1,C1,C1\nYear,Catch,Index,Catch,Index",
        "Year,Bay catch,Bay CPUE,Cape catch,Cape CPUE",
        "year,catch_bay,cpue_bay,catch_cape,cpue_cape",
        "Year,Catch (Bay),CPUE (Bay),Catch (Cape),CPUE (Cape)",
    ],
)
def test_stocks_side_by_side(table, header):
    source = table(header, YEARS, CATCH, CPUE, OTHER, PLACED)
    check(be.read_series(source, "bay"), CPUE)
    check(be.read_series(source, "Cape"), PLACED, catch=OTHER)
    with pytest.raises(ValueError, match="stock=.*(?i:cape)|(?i:cape).*stock="):
        be.read_series(source)
    with pytest.raises(ValueError, match="'Reef'.*(?i:cape)"):
        be.read_series(source, "Reef")


def test_stocks_side_by_side_with_their_own_years(table):
    header = "Bay,,,Cape,,\nYear,Catch,CPUE,Year,Catch,CPUE"
    source = table(header, LATE, OTHER[:8], SURVEY, YEARS, CATCH, CPUE)
    check(be.read_series(source, "Cape"), CPUE)
    assert_array_equal(be.read_series(source, "Bay").year, LATE)


@pytest.mark.parametrize("name", ["fleet", "Gear type", "SurveyName", "Vessel", "CPUE source"])
@pytest.mark.parametrize("labels", [("sail", "motor"), (1, 2)])
def test_spliced_fleets_are_separate_indices(table, name, labels):
    source = table(
        f"year,catch,{name},cpue", YEARS, CATCH, np.repeat(labels, [7, 5]).tolist(), CPUE
    )
    check(series := be.read_series(source), CPUE[:7] + GAP * 5, GAP * 7 + CPUE[7:])
    assert list(series.index) == [f"cpue {label}" for label in labels]


def test_spliced_efforts_are_separate_indices(table):
    rates, gear = np.divide(CATCH, CPUE).tolist(), ["pots"] * 6 + ["Nets"] * 5 + ["nets."]
    series = be.read_series(table("year,catch,gear,effort", YEARS, CATCH, gear, CPUE))
    check(series, rates[:6] + GAP * 6, GAP * 6 + rates[6:])


def test_stacked_fleets(table):
    years, fleet, index = YEARS + LATE, ["trawl"] * 12 + ["acoustic"] * 8, CPUE + SURVEY
    for catch in CATCH, CATCH + CATCH[3:11]:
        source = table("Year,Survey,Catch,Index", years, fleet, catch, index)
        check(be.read_series(source), CPUE, PLACED)
    catches = table("Year,Catch", YEARS, CATCH)
    for header in "Year,Fleet,CPUE", "Year,Survey,Value", "Year,Index,Value":
        check(be.read_series(catches, index_file=table(header, years, fleet, index)), CPUE, PLACED)
    with pytest.raises(ValueError, match="2001 is repeated.*add up.*'Fleet' .trawl, acoustic"):
        be.read_series(table("Year,Fleet,Catch,CPUE", years, fleet, CATCH + NETS[:8], index))


def test_a_change_under_an_unknown_heading_warns_but_a_remark_does_not(table):
    spells = ["sail"] * 7 + ["motor"] * 5
    with pytest.warns(UserWarning, match="'Flotte' changes from 'sail' to 'motor'"):
        be.read_series(table("Year,Catch,Flotte,CPUE", YEARS, CATCH, spells, CPUE))
    for name, column in (
        ("Status", spells),
        ("Vessels", [12] * 6 + [15] * 6),
        ("Survey", SHARES),
        ("Fleet size", [2] * 6 + [3] * 6),
    ):
        check(be.read_series(table(f"Year,Catch,{name},CPUE", YEARS, CATCH, column, CPUE)), CPUE)


@pytest.mark.parametrize(
    "name",
    ["index_time", "IndexYear", "Index season", "index weight", "index_wt", "n_cpue", "CPUE tows"]
    + [
        "cpue_date",
        "index.cv",
        "CPUE quarter",
        "Index (time)",
        "Index sample size",
        "cpue_effort",
        "index_doy",
        "CPUE (% change)",
    ],
)
def test_a_column_about_an_index_is_not_one(table, name):
    series = be.read_series(table(f"Year,Catch,CPUE,{name}", YEARS, CATCH, CPUE, SHARES))
    check(series, CPUE)
    assert series.ignored == (name,)


@pytest.mark.parametrize(
    "names", ["cpue_number,cpue_weight", "CPUE day,CPUE night", "CPUE,Index 2"]
)
def test_two_indices_are_still_two(table, names):
    source = table(f"Year,Catch,{names}", YEARS, CATCH, CPUE, PLACED)
    check(be.read_series(source), CPUE, PLACED)


def test_a_file_of_indices_has_a_column_for_each_fleet(table):
    header = "Season,JPN_LL,JPN_LL_CV,Tows,SST,Acoustic (kt)"
    source = table(header, YEARS, CPUE, SHARES, NETS, SHARES, PLACED)
    check(be.read_series(table("Year,Catch", YEARS, CATCH), index_file=source), CPUE, PLACED)
    catches = table("Year,Bay,Cape", YEARS, OTHER, CATCH)
    indices = table("Year,Bay,Cape", YEARS, CPUE, PLACED)
    check(be.read_series(catches, "Cape", index_file=indices), PLACED)


@pytest.mark.parametrize(
    "name",
    ["Discards", "dead_discards (t)", "By-catch", "Recreational", "Unreported catch", "IUU", "IBC"]
    + [
        "Unallocated_Removals",
        "Non-reported",
        "Foreign landings",
        "Longline catch",
        "Subsistence harvest",
        "Rec",
    ],
)
def test_removals_left_out_of_the_catch_warn(table, name):
    for catch in "Catch", "Total landings":
        with pytest.warns(UserWarning, match=f"leave out '{name[:8]}"):
            series = be.read_series(table(f"Year,{catch},{name},CPUE", YEARS, NETS, LINES, CPUE))
        check(series, CPUE, catch=NETS)


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        ("Total catch,Discards", [LINES]),
        ("Catch (incl. discards),Discards", [LINES]),
        ("Catch,Retained,Discards", [NETS, LINES]),
        ("Catch,Commercial,Recreational", [NETS, LINES]),
        ("Catch,Discards", [[0] * 12]),
        ("Catch,Discard rate,F_Discards,Discards (%)", [SHARES] * 3),
        ("Catch,Catch limit,Official landings,Recreational trips", [OTHER, NETS, LINES]),
    ],
)
def test_a_whole_catch_does_not_warn(table, names, columns):
    check(be.read_series(table(f"Year,CPUE,{names}", YEARS, CPUE, CATCH, *columns)), CPUE)


@pytest.mark.parametrize("mark", ["*", " **", "†", "‡", "¹", "ᵃ", " (p)", "(2)", "[1]", "p", "²⁾"])
def test_footnotes_change_no_number(table, mark):
    def marked(column):
        return [*column[:-1], f"{column[-1]}{mark}"]

    top = "" if mark == "p" else mark
    source = table(f"Year{top},Catch{top},CPUE{top}", *map(marked, (YEARS, CATCH, CPUE)))
    check(be.read_series(source), CPUE)


@pytest.mark.parametrize("note", ["* 2001, provisional", "2001*,revised,", "(1) From 2 ports"])
def test_a_footnote_is_not_a_row(typed, note):
    assert be.read_series(typed(f"Year,Catch,CPUE\n2001a,5,2\n{note}")).catch == [5]


def test_a_raised_figure_needs_its_footnote(typed, tmp_path):
    text = "Year Catch CPUE\n2001² 10³ 2.5 *\n"
    assert be.read_series(typed(text + "³ From 2 ports\n* 2001 is provisional")).catch == [10]
    with pytest.raises(ValueError, match="'10³'.*power"):
        be.read_series(typed(text))
    book, raised = openpyxl.Workbook(), TextBlock(InlineFont(vertAlign="superscript"), "1")
    book.active.append(["Year", "Catch", "CPUE"])
    book.active.append([CellRichText(number, raised) for number in ("2001", "897", "2.5")])
    book.save(tmp_path / "raised.xlsx")
    series = be.read_series(tmp_path / "raised.xlsx")
    assert (*series.year, *series.catch, *series.index["CPUE"]) == (2001, 897, 2.5)


@pytest.mark.parametrize("cell", ["5k", "5 (t)", "5(000)", "<5", "5*10", "5 M"])
def test_what_may_change_a_number_is_no_footnote(typed, cell):
    with pytest.raises(ValueError, match="not a number"):
        be.read_series(typed(f"Year,Catch,CPUE\n2001,{cell},2"))


@pytest.mark.parametrize("name", ["Season", "Fishing season", "Year", "Period"])
@pytest.mark.parametrize(
    ("link", "digits"), [(" - ", 4), ("–", 2), (" / ", 2), ("/", 1), (" to ", 4)]
)
def test_seasons(table, name, link, digits):
    seasons = [f"{y}{link}{str(y + 1)[-digits:]}" for y in YEARS]
    check(be.read_series(table(f"{name},Catch,CPUE", seasons, CATCH, CPUE)), CPUE)


def test_two_times_in_one_year_are_never_merged(table):
    surveys = table("time,index", [2001.25, 2001.75, 2002.25], [3, 3, 4])
    with pytest.raises(ValueError, match="2001 is repeated.*2001.25, 2001.75"):
        be.read_series(table("Year,Catch", YEARS, CATCH), index_file=surveys)
    for times in [2001, 2001.083, 2001.167], ["2001-01-31", "2001-02-28", "2001-03-31"]:
        with pytest.raises(ValueError, match="2001 is repeated"):
            be.read_series(table("Date,Catch,CPUE", times, [5, 5, 5], [2]))


@pytest.mark.parametrize(
    "text",
    [
        "Year\tCatch  CPUE\n2001\t354\t6.5\n2002\t569\t7.3",
        "Year\tCatch\tCPUE\n2001 354\t6.5\n2002\t569  7.3",
        "Year\tCatch\tCPUE\n2001\t\t354\t6.5\n2002\t569\t7.3",
        "Year\t\tCatch\tCPUE\n2001\t354\t6.5\n2002\t569\t7.3",
        "Year Catch\tCPUE\n2001 354\t6.5\n2002 569\t7.3",
        "Season Catch CPUE\n2001 - 2002 354 6.5\n2002 - 2003 569 7.3",
        '"year" "catch" "cpue"\n"7" 2001 354 6.5\n"8" 2002 569 7.3',
        "catch\tyear\tcpue\nfirst\t354\t2001\t6.5\nnext\t569\t2002\t7.3",
        "year,catch,cpue\n2001,2001,354,6.5\n2002,2002,569,7.3",
        '"catch" "cpue"\n"2001" 354 6.5\n"2002" 569 7.3',
        ",catch,cpue\n2001,354,6.5\n2002,569,7.3",
        "Year;Catch;CPUE\n2001,5;354;6,5\n2002,5;569;7,3",
    ],
)
def test_blanks_and_row_names(typed, text):
    series = be.read_series(typed(text))
    found = series.year, series.catch, *series.index.values()
    assert_array_equal(found, [[2001, 2002], [354, 569], [6.5, 7.3]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year\tCatch\tCPUE\n2001\t354\t640\n2002\t569 730", "row 3.*one number or two"),
        ("Year,Catch,CPUE\nY2001,5,2\nY2002,6,3", "row 2 has 'Y2001' under 'Year'"),
        ("Season,Catch,CPUE\n94/95,5,2", "'94/95' under 'Season'"),
        ("# Simulated\nwhen;taken;seen\n2001;5;2", "columns are 'when', 'taken', 'seen'"),
        ("Entity,Year,Catch,CPUE\nBay,2001,5,2\nCape,2001,6,3", "stock_column=.*'Entity'"),
        ("Year,2001,2002,2003,2004,2005\nCatch,5,6,7,8,9", "Transpose"),
        ("Year,Catch,CPUE_std\n2001,5,2", "'CPUE_std' may only describe.*index="),
        ("Year,Bay catch,CPUE\n2001,5,2", "'Bay catch' may be parts.*catch="),
        ("Year,Catch,CPUE\n", "no rows of numbers under 'Year', 'Catch'"),
    ],
)
def test_a_message_names_the_true_cause(typed, text, message):
    with pytest.raises(ValueError, match=message):
        be.read_series(typed(text))


def export(stocks):
    """Return simulated records under the headings of ICES's export of all its stocks."""
    names = "AssessmentKey,AssessmentYear,FishStock,StockKey,Year,StockDescription,SpeciesName,"
    names += "Low_StockSize,StockSize,StockSizeUnits,CatchesLadingsUnits,Landings,OfficialLandings,"
    names += "Catches,Discards,IBC,F_Discards," + ",".join(f"Custom{i}" for i in range(120))
    columns = [[] for _ in range(137)]
    for k in range(stocks):
        about = [k, 2022, f"sim.27.{k}", k, YEARS, "A simulated stock " * 8, "Piscis fictus"]
        about += [
            SHARES,
            CPUE,
            "tonnes",
            "tonnes",
            NETS,
            NETS,
            np.add(CATCH, k % 2).tolist(),
            LINES,
        ]
        for column, value in zip_longest(columns, about):
            column += value if isinstance(value, list) else [value] * 12
    return names, *columns


def test_an_export_of_all_stocks(table):
    source = table(*export(5))
    check(be.read_series(source, "sim.27.2", catch="Catches", index="StockSize"), CPUE)
    check(be.read_series(source, "sim.27.2", index="StockSize"), CPUE)
    with pytest.warns(UserWarning, match="leave out 'Discards'"):
        be.read_series(source, "sim.27.2", catch="Landings", index="StockSize")
    with pytest.raises(ValueError, match="several stocks.*'sim.27.4'"):
        be.read_series(source)


def test_memory_is_in_proportion_to_a_large_export(typed):
    names, *columns = export(1000)
    rows = (
        ",".join("" if c is None else str(c) for c in row) for row in zip(*columns, strict=True)
    )
    path = typed("\n".join([names, *rows]))
    tracemalloc.start()
    try:
        check(be.read_series(path, "sim.27.998", catch="Catches", index="StockSize"), CPUE)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 4e6 < path.stat().st_size > peak / 3


def test_other_stocks_may_settle_the_decimal_mark(typed):
    assert be.read_series(typed("stock;year;ct;bt\nA;2001;1,250;2\nB;2001;0,5;2"), "A").catch == [
        1.25
    ]


def test_a_count_of_vessels_may_have_a_footnote(table):
    vessels = ["12¹", 15, 12, 12, 15, 15] * 2
    check(be.read_series(table("Year,Catch,Vessel,CPUE", YEARS, CATCH, vessels, CPUE)), CPUE)
