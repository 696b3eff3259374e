# Each target makes the environment it needs under .venv/, from the pins in requirements/.
PYTHON ?= python3
RUN := .venv/run
TEST := .venv/test
BENCH := .venv/bench
OLDEST := .venv/oldest
# scripts/with-ros leaves this line when ROS is not available.
NO_ROS := .venv/no-ros
# Libraries are compiled to bytecode as they are first imported, and that must be kept.
unexport PYTHONDONTWRITEBYTECODE
# On small matrices its threads only spin.
export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test test-plain test-early test-late test-long ros test-ros test-gazebo test-oldest test-installs lint bench pins clean

demo: $(RUN)/ready
	$(RUN)/bin/roomtrack demo -o demo

# The live tests mostly wait, so the others run beside them. The late ones take the core that is free first.
test:
	$(MAKE) --no-print-directory --jobs 2 --output-sync=target test-early test-ros test-late
	@[ ! -e $(NO_ROS) ] || cat $(NO_ROS)

ros:
	PYTHON=$(PYTHON) scripts/with-ros true

test-plain: test-early test-late

NOT_LIVE := --ignore test/ros --ignore test/gazebo
LATE := test/sensing test/trajectories test/live test/view
test-early: lint
	nice $(TEST)/bin/pytest -m 'not long' $(NOT_LIVE) $(addprefix --ignore ,$(LATE))

test-late: lint
	nice $(TEST)/bin/pytest -m 'not long' $(LATE)

test-ros:
	PYTHON=$(PYTHON) scripts/with-ros pytest -m 'not long' -rsfE test/ros

test-gazebo:
	PYTHON=$(PYTHON) scripts/with-gazebo pytest -rsfE test/gazebo

test-long: $(TEST)/ready
	$(TEST)/bin/pytest -m long $(NOT_LIVE)
	PYTHON=$(PYTHON) scripts/with-ros pytest -m long test/ros

lint: $(TEST)/ready
	$(TEST)/bin/ruff check .
	$(TEST)/bin/ruff format --check .
	$(TEST)/bin/mypy
	$(TEST)/bin/python scripts/check_imports.py

# The oldest Python and libraries that are supported: as Ubuntu 22.04 and 24.04 have them.
test-oldest: PYTHON = python3.10
test-oldest: $(OLDEST)/ready
	$(OLDEST)/bin/pytest $(NOT_LIVE)

test-installs:
	PYTHON=$(PYTHON) scripts/check-installs

# `make bench` runs them all but `unseen` and `nav2`; `make bench ONLY=pets` runs benchmarks/pets.py.
ONLY ?= long_tests speed live_town live_building latency scaling building pets rooms detector autocalibration videos stated_errors refine events depth lasers clouds ellipses floor robots trajectories paths town robot_town variations soak web
bench: $(RUN)/ready $(BENCH)/ready $(TEST)/ready
	@set -e; for name in $(ONLY); do \
	  printf '\n## %s\n\n' $$name; \
	  case $$name in \
	    long_tests) $(MAKE) test-long; continue;; \
	    latency|live_town|live_building|nav2) python='scripts/with-ros python';; \
	    web) scripts/install-rtsp-server; python=$(TEST)/bin/python;; \
	    robot_town) python='scripts/with-gazebo python';; \
	    speed|soak|town|depth|lasers|ellipses|paths|variations) python=$(RUN)/bin/python;; \
	    *) python=$(BENCH)/bin/python;; \
	  esac; \
	  $$python benchmarks/$$name.py; \
	done

.venv/%/ready: requirements/%.txt pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	touch .venv/COLCON_IGNORE
	$(@D)/bin/pip install --quiet --no-compile --requirement $<
	$(@D)/bin/pip install --quiet --no-deps --editable .
	touch $@

# Needs uv. Resolves the pins anew, for every supported Python. ONNX 1.19.0 does not say that it needs ml-dtypes 0.5.
PIN := uv pip compile --quiet --universal --python-version 3.10 --no-header --no-annotate pyproject.toml
pins:
	$(PIN) --output-file requirements/run.txt
	$(PIN) --extra test --constraint requirements/run.txt --output-file requirements/test.txt
	printf 'numpy<2\nopencv-python-headless<5\nscipy==1.11.4\nmatplotlib==3.6.3\nml-dtypes>=0.5\n' | \
	  $(PIN) --extra test --constraint - --output-file requirements/oldest.txt
	$(PIN) --extra bench --no-emit-package opencv-python-headless --output-file requirements/bench.txt

clean:
	rm -rf .venv build demo *.egg-info
