import csv
import io
from contextlib import suppress

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from distsamp.errors import InputError

quick = settings(
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)

SOUND = 'Survey\nstratum,distance,size,note\n"Baía",0.5,1,"a, b"\nSouth,1.25,,x\nSouth,2,3,\n'.encode()
DAMAGE = st.binary(max_size=3) | st.sampled_from([b'"', b",", b";", b"\n", b"\r", b"\t", b" ", b"\xff\xfe", b"sep=;\n"])


@quick
@given(st.lists(st.tuples(st.integers(0, len(SOUND)), st.integers(0, 20), DAMAGE), max_size=4))
def test_damaged_bytes_give_a_table_or_a_refusal(read, edits):
    content = SOUND
    for position, length, inserted in edits:
        content = content[:position] + inserted + content[position + length :]
    with suppress(InputError):
        table = read(content, missing=[-1])
        assert len(table.frame()) == len(table.origin) == len(table)
        assert table.origin.is_unique
        for name in table.columns:
            assert len(table.labels(name)) == len(table)


@quick
@given(
    st.lists(
        st.tuples(st.text('aé01 ,;"\t', min_size=1).filter(str.strip), st.floats(-1e9, 1e9)), min_size=1, max_size=6
    ),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_written_table_is_read_back_exactly_but_for_padding_and_doubled_spaces(read, rows, notation, encoding):
    separator, mark = notation
    rows = [*rows, ("last", 0.5)]
    text = io.StringIO()
    cells = [(label, repr(number).replace(".", mark)) for label, number in rows]
    csv.writer(text, delimiter=separator).writerows([("stratum", "distance"), *cells])
    table = read(text.getvalue().encode(encoding))
    assert [label.split() for label in table.labels("stratum")] == [label.split() for label, _ in rows]
    assert all(label == label.strip() and "  " not in label for label in table.labels("stratum"))
    assert table.numbers("distance").tolist() == [number for _, number in rows]
