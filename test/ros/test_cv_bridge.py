import numpy as np
import pytest
from messages import image

from roomtrack_io.images import picture

cv_bridge = pytest.importorskip("cv_bridge")


@pytest.mark.parametrize(
    ("encoding", "channels"),
    [("bgr8", 3), ("rgb8", 3), ("rgba8", 4), ("bayer_rggb8", 1), ("bayer_grbg8", 1)],
)
def test_direct_decoding_agrees_with_cv_bridge(encoding, channels):
    message = image(
        0, np.random.default_rng(0).integers(0, 255, (6, 8, channels), np.uint8), encoding
    )
    assert np.array_equal(picture(message), cv_bridge.CvBridge().imgmsg_to_cv2(message, "bgr8"))
