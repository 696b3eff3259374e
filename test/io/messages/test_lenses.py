import numpy as np
import pytest
from messages import camera_info

from roomtrack_core import InputError, Lens
from roomtrack_io.calibration._reader import read_calibration
from roomtrack_io.messages._calibration import lens_from_info

LENS = Lens((640, 480), np.array([[500.0, 0, 320], [0, 510, 240], [0, 0, 1]]))


@pytest.mark.parametrize("rectified", [False, True])
@pytest.mark.parametrize("empty", ["k", "p"])
def test_either_matrix_stands_in_for_the_other(empty, rectified):
    info = camera_info(0, LENS)
    setattr(info, empty, 0 * getattr(info, empty))
    info.roi.x_offset, info.roi.width, info.roi.height = 20, 600, 480
    lens = lens_from_info(info, rectified)
    assert lens.matrix.tolist() == [[500, 0, 300], [0, 510, 240], [0, 0, 1]]
    info.k, info.p = 0 * info.k, 0 * info.p
    with pytest.raises(InputError, match="nor is P"):
        lens_from_info(info, rectified)


@pytest.mark.parametrize("matrix", ["", f"camera_matrix: {{data: {[0] * 9}}}"])
def test_a_file_with_only_p_gives_its_lens(tmp_path, matrix):
    (tmp_path / "lens.yaml").write_text(
        f"image_width: 640\nimage_height: 480\n{matrix}\n"
        f"projection_matrix: {{data: {camera_info(0, LENS).p.tolist()}}}"
    )
    assert np.array_equal(
        read_calibration([tmp_path / "lens.yaml"], False).lens(LENS.size).matrix, LENS.matrix
    )
