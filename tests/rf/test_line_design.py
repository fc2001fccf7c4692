import numpy as np
import pytest

from vnad import Error
from vnad.rf import design_trl_lines


def test_the_published_three_line_kit():
    lines = design_trl_lines(160e6, 20e9, 3.48, thru=0.1778)
    assert [round(line.delay * 1e12, 2) for line in lines] == [520.83, 104.17, 20.83]
    assert [round(line.length * 1e3, 2) for line in lines] == [261.50, 194.54, 181.15]
    np.testing.assert_allclose([line.phases for line in lines], [(30, 150)] * 3)


def test_one_line_serves_eight_to_one_and_no_more():
    (line,) = design_trl_lines(1e9, 8e9, 1)
    assert line.phases == pytest.approx((20, 160))
    assert len(design_trl_lines(1e9, 8.1e9, 1)) == 2


@pytest.mark.parametrize("arguments", [(0, 1e9, 2), (2e9, 1e9, 2), (1, 2, 0.5), (1, 9, 2, 0, 1)])
def test_an_impossible_kit_is_refused(arguments):
    with pytest.raises(Error):
        design_trl_lines(*arguments)
