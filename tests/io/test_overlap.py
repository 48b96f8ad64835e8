import pandas as pd

from distsamp.io import Source, read_table, recording_reads, same_rows


def overlap(a, b):
    found = same_rows(a, read_table(a, "sightings"), b, read_table(b, "tracks"))
    return None if found is None else found.tolist()


def test_rows_of_one_file_are_found_among_several(save):
    first, second = save("size,n\n1,1\n\n2,2\n", "a.csv"), save("size,n\n1,1\n\n2,2\n", "b.csv")
    assert overlap(Source(second), Source([first, second])) == [2, 3]
    assert overlap(Source(second), Source(first)) is None
    assert overlap(Source([first, second]), Source(first)) is None


def test_only_the_very_same_frame_has_the_same_rows():
    frame = pd.DataFrame({"size": [1, 2, 3]})
    table = read_table(frame, "log")
    assert overlap(Source(frame), Source(frame.copy())) is None
    assert same_rows(frame, table.take([2]), frame, table.take([1, 2])).tolist() == [1]
    assert same_rows(frame, table.take([0]), frame, table.take([1, 2])) is None


def test_two_sources_in_one_file_are_logged_apart(save):
    path = save("size,flight\n1,A\n", "log.csv")
    with recording_reads() as log:
        read_table(path, "tracks").codes("flight")
        read_table(path, "sightings").numbers("size")
    assert log.roles == {"tracks (log.csv)": {"flight": "flight"}, "sightings (log.csv)": {"size": "size"}}


def test_codes_number_the_labels_of_the_rows_taken(read):
    codes, labels = read("flight,n\nZ,1\nB,1\n,1\n01,1\nB,1\n").take([1, 2, 3, 4]).codes("flight")
    assert (codes.tolist(), labels.tolist()) == ([0, -1, 1, 0], ["B", "01"])


def test_rows_without_a_value_for_the_first_rule_are_known(read):
    content = "species,size\nbeluga,\n,1\nseal,1\n"
    assert read(content, keep={"species": "beluga", "size": 1}).first_rule_missing().tolist() == [False, True, False]
    assert not read(content).first_rule_missing().any()
