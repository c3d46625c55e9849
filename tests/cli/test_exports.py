"""Made-up files in the layouts of real exports, through the command line."""

from pathlib import Path

import pytest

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
