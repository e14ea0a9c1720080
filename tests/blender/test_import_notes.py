"""What an import, or a command, says about that which has no effect."""

import pytest

import gps
from clips import banked_loop, clip, coaster
from scenes import ops

TURNED = "x,y,z,qw,qx,qy,qz\n0,0,0,1,0,0,0\n1,2,3,1,0,0,0\n"
LOOPING = clip([(time, (time, 1, time**2), (1, 0, 0), (1, 0, 0)) for time in range(3)], loop=1)


@pytest.fixture
def warnings(tmp_path, capfd):
    def of_importing(content, **options):
        ops.import_points(filepath=str(gps.saved(tmp_path, content)), **options)
        return "".join(capfd.readouterr())

    return of_importing


@pytest.mark.parametrize(
    ("content", "is_unused"),
    [
        (gps.gpx(gps.ROUTE), True),
        (LOOPING, True),
        (coaster(*banked_loop()), True),
        ("0,0\n1,1\n", True),
        (TURNED, False),
    ],
    ids=["gpx", "clip", "coaster", "plain", "turned"],
)
def test_camera_rotations_need_rotations_to_convert(warnings, content, is_unused):
    assert ("Camera Rotations has no effect" in warnings(content, camera=True)) == is_unused
    assert "has no effect" not in warnings(content)
