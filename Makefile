# Each target makes the environment that it needs, under .venv/.
# Python runs with -P throughout: with this folder on its path, math/ would hide its own math.

PYTHON ?= python3
NEW_PYTHON ?= python3.13
# Blender 4.2 to 5.0 need Python 3.11, and later ones 3.13.
BPY ?= $(shell $(PYTHON) -P -c "import sys; print({11: '4.5', 13: '5.2'}.get(sys.version_info[1], ''))")
BLENDER ?= blender
TESTS ?= tests
WINDOW_TESTS ?= tests/window

# The 4.2 program ships the oldest numpy that we support, and its wheel would take the newest.
NUMPY := $(if $(filter 4.2,$(BPY)),"numpy==1.24.*")
ENV := .venv/bpy-$(BPY)
LINT := .venv/lint
ZIP := dist/spline_paths.zip

.PHONY: demo test zip examples bench soak test-blender test-window test-upgrades environments lint

demo: $(ENV)/ready
	mkdir -p dist
	$(ENV)/bin/spline-paths bake examples/circuit.csv --kind m-spline --closed --road \
		--timing cornering --speed 40 --repeat loop --bank 0.2 --output dist/demo.blend

test: zip
	$(ENV)/bin/pytest -q $(TESTS)

zip: $(ENV)/ready
	$(ENV)/bin/python -P tools/build.py $(ZIP)

examples: $(ENV)/ready
	$(ENV)/bin/python -P examples/build.py dist

bench: $(ENV)/ready
	$(ENV)/bin/python -P benchmarks/run.py

soak: zip
	SPLINE_PATHS_WALK_STEPS=10000 $(ENV)/bin/pytest -q tests/blender/test_random_walk.py

# The Blender-side tests inside a Blender program, with a clean profile, and the source zip in it.
test-blender: zip .venv/pytest/ready
	profile=$$(mktemp -d) && trap 'rm -rf "$$profile"' EXIT && \
	BLENDER_USER_RESOURCES=$$profile $(BLENDER) --background --factory-startup --python-exit-code 1 \
		--python tools/pytest_in_blender.py -- $(CURDIR)/.venv/pytest -q tests/blender
	SPLINE_PATHS_BLENDER="$(BLENDER)" $(ENV)/bin/pytest -q tests/package/test_source_archive.py

# Real keys, mouse and drawing, in a Blender program's window on a virtual screen. Needs Xvfb.
test-window: zip .venv/pytest/ready
	$(ENV)/bin/python -P tools/window_tests.py $(BLENDER) $(CURDIR)/.venv/pytest -q $(WINDOW_TESTS)

# Carries each released file through every wheel, from the oldest to the newest.
test-upgrades: environments
	$(ENV)/bin/pytest -q tests/upgrades

# One for each wheel. PYTHON must be 3.11.
environments:
	for bpy in 4.2 4.5 5.0; do $(MAKE) .venv/bpy-$$bpy/ready BPY=$$bpy || exit; done
	for bpy in 5.2 5.3; do $(MAKE) .venv/bpy-$$bpy/ready BPY=$$bpy PYTHON=$(NEW_PYTHON) || exit; done

# mypy takes a package's name from its folder, so it looks through a link of the right name.
lint: $(LINT)/ready
	$(LINT)/bin/ruff check .
	$(LINT)/bin/ruff format --check .
	ln -sfn $(CURDIR) $(LINT)/spline_paths
	cd $(LINT) && bin/mypy --config-file $(CURDIR)/pyproject.toml spline_paths

$(ENV)/ready: pyproject.toml
	@test -n "$(BPY)" || { echo "The bpy wheels need Python 3.11 or 3.13: make PYTHON=python3.13"; exit 1; }
	$(PYTHON) -P -m venv $(ENV)
	$(ENV)/bin/pip install --quiet "bpy==$(BPY).*" $(NUMPY) pytest scipy pyproj --editable .
	touch $@

# fake-bpy-module stays apart from the real bpy, whose name it shares.
$(LINT)/ready: Makefile
	$(PYTHON) -P -m venv $(LINT)
	$(LINT)/bin/pip install --quiet ruff==0.17.8 mypy==2.5.0 fake-bpy-module==20261026 numpy==2.4.6
	touch $@

.venv/pytest/ready: | $(ENV)/ready
	$(ENV)/bin/pip install --quiet --upgrade --target .venv/pytest pytest
	touch $@
