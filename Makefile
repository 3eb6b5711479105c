# Every target sets up .venv first. ROS 2 comes from pinned wheels unless one is sourced.
PYTHON ?= python3
VENV ?= .venv
PORT ?= 8080
BIN := $(VENV)/bin
READY := $(VENV)/.installed

ifdef ROS_DISTRO
  VENV_OPTIONS := --system-site-packages
  # ROS has its own Pinocchio, and is built for NumPy 1.
  NEEDED := 'numpy<2' 'scipy>=1.10' 'tqdm>=4.60' 'numba<0.69' qpsolvers quadprog trimesh pycollada \
    mujoco rosbags casadi viser playwright pytest pytest-xdist hypothesis daqp ruff mypy import-linter types-PyYAML
  INSTALL := $(NEEDED) && $(BIN)/python -m pip install --quiet --no-deps --editable .
else
  INSTALL := --editable '.[all,test,test-ros,lint]'
endif

.PHONY: setup demo play test study results lint

setup: $(READY)

$(READY): setup.py
	$(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip
	$(BIN)/python -m pip install --quiet $(INSTALL)
	touch $(VENV)/COLCON_IGNORE $@

demo: $(READY)
	$(BIN)/impact-control run mug-placement --set qp_controller.peak_force_limit=80 \
	  --set scene.obstacle_stiffness=75000 --out runs/demo-$$(date +%Y%m%d-%H%M%S)

play: $(READY)
	$(BIN)/impact-control view --simulate fr3 --port $(PORT)

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal

# Many seeds, every fault in every case, and whole runs of every driver profile.
study: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m study

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tables of docs/results.md, and the parameter reference.
results: $(READY)
	$(BIN)/python studies/parameters.py
	$(BIN)/python studies/results.py
	$(BIN)/python studies/collisions.py
	$(BIN)/python studies/streams.py
	$(BIN)/python studies/figures.py
