"""Made-up files in the layouts of real exports, through the command line."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import graphlap as gl

EXPORTS = Path(__file__).parent / "exports"


@pytest.mark.parametrize(
    ("arguments", "samples", "vertices", "first", "said"),
    [
        ("otu_numeric_id.tsv --transpose", 30, 8, [3, 12, 7, 40, 25], "'#OTU ID'"),
        ("r_numeric_ids.csv --transpose", 30, 8, [608086, 3450686, 4166085], "Left out: none"),
        ("featurecounts.txt --transpose", 12, 8, ["g0"], "'Start', 'End', 'Length' (a fact about each row)"),
        ("eeg_timestamps.csv", 200, 4, ["TP9"], "labels: 'timestamps'"),
        ("sdmx_long.csv", 24, 6, ["AT", "BE"], "a vertex for each 'geo'"),
        ("eurostat_flags.tsv --transpose --missing em", 24, 6, ["A,PC_ACT,AT"], "Dropped the letters"),
        ("qualtrics.csv", 40, 6, ["Q1_1"], "(Qualtrics' own)"),
        ("qualtrics_items.csv", 40, 6, ["Q1", "Q2", "location_rating", "recipient_trust", "can_do"], "own"),
        ("qualtrics_short.csv", 30, 4, ["Q2_1"], "ImportId"),
        ("diary_counters.csv", 300, 6, ["low"], "'dayno', 'beep' (a counter)"),
        ("numeric_header_rows.csv", 60, 8, ["1 1 L", "1 1 R"], "one of '1', '2'."),
        ("long_conditions.csv --long scan,region,signal --by condition", 80, 6, ["oak"], "each 'scan'"),
        ("group_spelling.csv --by sex --coupling 1", 160, 6, ["low"], "'Male', 'male' differ only in case"),
        ("many_constant.csv --drop-constant", 30, 10, ["g0"], "and 9 more (constant)"),
    ],
)
def test_an_export_is_read_as_it_is_meant(cli, arguments, samples, vertices, first, said):
    name, *options = arguments.split()
    facts = cli("learn", EXPORTS / name, *options, "--json").json
    assert (facts["samples"], facts["vertices"]) == (samples, vertices)
    assert facts["first_vertices"][: len(first)] == first
    assert said in " ".join(facts["notes"])
    assert "wrong way" not in " ".join(facts["notes"])


@pytest.mark.parametrize("name", ["worldbank_years.csv", "otu_numeric_id.tsv", "featurecounts.txt"])
def test_an_export_with_vertices_in_rows_is_told_so(cli, name):
    assert "add --transpose" in cli("learn", EXPORTS / name, "--alpha", 1).out


@pytest.mark.parametrize("name", ["counts_right_way.csv", "garbled_code_note.csv"])
def test_counts_get_no_note(cli, name):
    assert len(cli("learn", EXPORTS / name, "--json").json["notes"]) == 1  # the one that lists the labels


@pytest.mark.parametrize("statistic", ["covariance", "correlation"])
def test_constant_columns_are_refused_with_the_option(cli, statistic):
    assert "with --drop-constant" in cli("learn", EXPORTS / "many_constant.csv", "--statistic", statistic).err


def test_the_summary_names_the_first_vertices(cli):
    assert "Vertices: 'TP9', 'AF7', 'AF8', 'TP10'.\n" in cli("learn", EXPORTS / "eeg_timestamps.csv").out


def test_a_loud_quarter_leaves_the_others_their_chain(cli):
    run = cli(
        "learn", EXPORTS / "loud_window.csv", "--windows", "QE", "--alpha", "auto", "--out", "e.csv", "--json"
    )
    edges, chain = pd.read_csv("e.csv"), {*pairwise(["oak", "elm", "ash", "fir", "yew", "box"])}
    is_true = np.array([pair in chain for pair in zip(edges.source, edges.target, strict=True)])
    assert is_true.sum() == 4 * 5
    assert edges.partial_correlation[~is_true].lt(0.1).all()
    assert edges.groupby("graph").partial_correlation.max().between(0.45, 0.6).all()
    assert run.json["scales"][2] / run.json["scales"][0] == pytest.approx(10, rel=0.15)


def test_people_are_dealt_out_whole(cli):
    def test(*flags):
        return cli("difference", EXPORTS / "nested_rows.csv", "--by", "arm", "--permutations", 39, *flags)

    assert "use --subjects id." in test().err
    assert "use --subjects id in place of --block" in test("--block", 5).err
    assert "no 'id' in common" in test("--paired").err
    run = test("--subjects", "id", "--json")
    assert (run.json["subjects"], run.json["p_value"] > 0.1, run.err) == (30, True, "")


def test_rows_are_paired_by_their_id_wherever_it_is(cli):
    files = [EXPORTS / f"paired_{when}.csv" for when in ("before", "after")]
    before, after = (pd.read_csv(file, index_col="id").drop(columns="Timestamp") for file in files)
    expected = gl.learn.difference(
        before.to_numpy(), after.loc[before.index].to_numpy(), paired=True, permutations=39
    )
    pd.read_csv(files[1]).rename(columns={"id": "ID"}).iloc[:, ::-1].to_csv("turned.csv", index=False)
    for second in files[1], "turned.csv":
        facts = cli("difference", files[0], second, "--paired", "--permutations", 39, "--json").json
        assert (facts["paired_by"], facts["p_value"]) == ("'id'", expected.p_value)
    run = cli("difference", EXPORTS / "paired_dropout.csv", "--by", "wave", "--paired", "--permutations", 3)
    assert "Dropped 19 rows without a partner" in run.out
    assert "101 and 101" in run.out


def test_a_rare_item_is_blamed_and_not_its_respondents(cli):
    run = cli("difference", EXPORTS / "rare_item.csv", "--by", "arm", "--permutations", 3)
    assert "Column 'rare' is constant in all but 3 rows" in run.err
    assert "dominate" not in run.err


def test_too_many_groups_are_listed_with_a_remedy_that_works(cli):
    command = "difference", EXPORTS / "group_spelling.csv", "--by", "sex", "--permutations", 3
    assert "'female', 'male'. The groups 'Female', 'female'" in cli(*command).err
    assert cli(*command, "--na", "male", "--na", "female").status == 0


def test_weeks_are_put_in_order():
    weeks = list(gl.io.read_table(EXPORTS / "sdmx_week.csv").data.index)
    assert weeks == [f"2020-W{week:02}" for week in range(1, 31)]


def test_filling_keeps_every_label_and_says_what_it_did(cli):
    run = cli("learn", EXPORTS / "to_fill.csv", "--filled", "f.csv")
    given, filled = pd.read_csv(EXPORTS / "to_fill.csv"), pd.read_csv("f.csv")
    pd.testing.assert_frame_equal(filled.where(given.notna()), given)
    assert (given.isna().sum().sum(), (filled.iloc[:, 2:] < 0).sum().sum()) == (87, 4)
    assert "Filled 87 cells. 3 rows had no value, and got only the means. 4 filled values fell" in run.out


@pytest.mark.parametrize("flags", ["", "--exclude id", "--columns a,b,c", "--subjects id"])
def test_an_id_of_numbers_pairs_however_it_is_written_and_is_no_vertex(cli, flags):
    rng = np.random.default_rng(0)
    first, second = (pd.DataFrame(rng.normal(size=(30, 3)).cumsum(axis=1), columns=list("abc")) for _ in "12")
    ids, order = rng.permutation(30) + 100, rng.permutation(30)
    tables = first.assign(id=[f"00{k}" for k in ids], w=1), second.assign(id=ids / 1, w=2).iloc[order]
    pd.concat(tables).to_csv("t.csv", index=False)
    facts = cli(
        "difference", "t.csv", "--by", "w", "--paired", "--permutations", 19, *flags.split(), "--json"
    ).json
    expected = gl.learn.difference(first, second, paired=True, permutations=19)
    assert (facts["vertices"], facts["p_value"], facts["strength_p_value"]) == (
        3,
        expected.p_value,
        expected.strength_p_value,
    )


@pytest.mark.parametrize("name", ["wave", "visit"])
def test_a_panels_waves_are_no_vertex_and_give_its_order(cli, name):
    panel = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 3)).cumsum(axis=1), columns=list("abc"))
    panel = panel.assign(id=np.arange(120) // 3, **{name: np.arange(120) % 3})
    for table, is_noted in (panel, False), (panel.sample(frac=1, random_state=0), True):
        table.to_csv("t.csv", index=False)
        run = cli("learn", "t.csv", "--subjects", "id", "--transform", "diff", "--exclude", name, "--json")
        assert (run.json["vertices"], "not in the order" in run.err) == (3, is_noted)


def test_two_files_agree_on_their_labels(cli):
    table = pd.read_csv(EXPORTS / "paired_before.csv").assign(site_id=np.arange(120) % 5)
    table.to_csv("a.csv", index=False)
    table.sample(frac=1, random_state=0).rename(columns={"id": "Participant"}).to_csv("b.csv", index=False)
    for name in "ab":
        pd.read_csv(f"{name}.csv").drop(columns="Timestamp").to_csv(f"{name}.csv", index=False)
    facts = cli("difference", "a.csv", "b.csv", "--paired", "--permutations", 1, "--json").json
    assert (facts["vertices"], facts["paired_by"]) == (6, "'id'")
