"""A seeded walk over every operator, mixed with Blender's own actions. `make soak` takes it far."""

import os
from collections import Counter

import bpy
import pytest

from scenes import ops
from walk.checks import check_scene, unused_blocks
from walk.steps import FILES, FOLLOWER_OPERATORS, PLAIN_OPERATORS, Walk

STEPS = int(os.environ.get("SPLINE_PATHS_WALK_STEPS", "500"))
SEED = int(os.environ.get("SPLINE_PATHS_WALK_SEED", "0"))
# Each stretch starts from a new file, which keeps the scene, and so each step, small.
STRETCH = 250


@pytest.mark.parametrize("stretch", range(-(-STEPS // STRETCH)))
def test_random_walk(stretch, tmp_path):
    # Every follower is baked from nothing after every step, so only a long walk has many.
    walk = Walk(1000 * SEED + stretch, tmp_path, most_followers=3 + stretch // 2 % 3)
    tally, taken = Counter(), []
    bpy.context.scene.frame_end = 40
    bpy.ops.ed.undo_push()
    for number in range(STRETCH):
        unused, name = unused_blocks(), walk.choose_step()
        taken.append(name)
        try:
            walk.step(name)
            check_scene(walk.edited, tally)
            if name not in ("delete", "undo", "redo", "reload", "follower_tool"):
                assert unused_blocks() <= unused, "A data-block leaked"
        except Exception as error:
            error.add_note(f"At step {number}, after {', '.join(taken[-5:])}")
            raise
    assert len(walk.finished) > 12
    assert tally["bakes"] > STRETCH / 5, tally


def test_the_walk_knows_every_operator():
    named = {"create", "follow", "smooth", "join", "import_points", "import_path", "import_timing"}
    assert set(dir(ops)) == {
        *named,
        "vehicle",
        "draw",  # It needs a window.
        *PLAIN_OPERATORS,
        *FOLLOWER_OPERATORS,
        *(f"export_{kind}" for kind in FILES),
    }
