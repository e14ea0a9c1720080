import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from spline_paths.math.rotations import from_channels, to_channels

ORDERS = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]
MODES = [*ORDERS, "QUATERNION", "AXIS_ANGLE"]


@pytest.mark.parametrize("order", ORDERS)
def test_euler_orders_match_scipy(order):
    values = np.random.default_rng(0).uniform(-4, 4, (50, 3))
    expected = Rotation.from_euler(order.lower(), values[:, list(map("XYZ".index, order))])
    assert_allclose(from_channels(values, order), expected.as_matrix(), atol=1e-12)


@pytest.mark.parametrize("mode", MODES)
def test_channels_round_trip(mode):
    matrices = Rotation.from_rotvec(np.random.default_rng(1).normal(size=(200, 3)) * 2).as_matrix()
    assert_allclose(from_channels(to_channels(matrices, mode), mode), matrices, atol=1e-10)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("axis", np.eye(3))
def test_three_turns_through_gimbal_lock_have_no_jump(mode, axis):
    matrices = Rotation.from_rotvec(np.radians(np.arange(1081.0))[:, None] * axis).as_matrix()
    values = to_channels(matrices, mode)
    assert np.abs(np.diff(values, axis=0)).max() < np.radians(1.01)
    assert_allclose(from_channels(values, mode), matrices, atol=1e-7)
