"""The steps and the checks of tests/blender/test_random_walk.py."""

import pytest

pytest.register_assert_rewrite(
    "walk.belongings", "walk.bones", "walk.causes", "walk.checks", "walk.steps"
)
