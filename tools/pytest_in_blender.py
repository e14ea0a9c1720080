"""Run pytest inside a Blender program, which has none of its own.

blender --background --python tools/pytest_in_blender.py -- FOLDER_WITH_PYTEST ARGUMENTS...
"""

import sys

folder, *arguments = sys.argv[sys.argv.index("--") + 1 :]
sys.path.insert(0, folder)

import pytest  # noqa: E402

sys.exit(int(pytest.main(["-p", "no:cacheprovider", *arguments])))
