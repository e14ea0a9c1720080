"""Draw Path without a window. Its gestures are in tests/window."""

import bpy
import pytest

from scenes import make_path, ops


@pytest.mark.parametrize("how", ["EXEC_DEFAULT", "INVOKE_DEFAULT"])
@pytest.mark.parametrize("arguments", [{}, {"extend": True}, {"extend": True, "closed": True}])
def test_without_a_mouse_it_says_so_and_changes_nothing(how, arguments):
    path = make_path()
    before = bpy.data.objects.keys()
    with pytest.raises(RuntimeError, match="needs the mouse in a 3D Viewport"):
        ops.draw(how, **arguments)
    assert bpy.data.objects.keys() == before
    assert not path.spline_path.closed
