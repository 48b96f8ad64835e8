import numpy as np
import pytest

from distsamp.errors import InputError
from distsamp.io import times


@pytest.mark.parametrize(
    ("text", "date_format"),
    [
        ("time\n43702.48611111", "excel"),
        ("time\n42240.48611111", "excel-1904"),
        ("date,time\n43702,11:40", "excel"),
        ("date;time\n43702;0,486111111", "excel"),
        ("date,time\n43702,1140", "excel %H%M"),
    ],
)
def test_serial_numbers_are_read_when_asked_for(read, text, date_format):
    assert times(read(text, date_format=date_format)).values[0] == np.datetime64("2019-08-25T11:40")


@pytest.mark.parametrize(
    "text", ["date,time\n43702,11:40", "time\n43702.48611", "time\n43702.486\n43702.487\n43702.49"]
)
def test_serial_numbers_name_their_setting(read, text):
    with pytest.raises(InputError, match=r'row 2.*date_format = "excel"'):
        times(read(text))
