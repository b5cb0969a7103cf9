PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 2

BIN := $(VENV)/bin
INTERPRETED := $(VENV)/interpreted
PYTEST := -P -m pytest --numprocesses=$(WORKERS) --dist=worksteal --override-ini=pythonpath=

# Stamps are named by content, not dated, so that a deleted file or a switch of branch counts as a change.
SOURCE := find engine gateway specs testfloor pyproject.toml setup.py vendoring.py -type f ! -name '*.pyc'
DIGEST := $(firstword $(shell { $(SOURCE) -exec cksum {} + | sort; echo "$(TESTFLOOR_PURE) $(CC)"; } | cksum))
INSTALLED := $(VENV)/installed-$(DIGEST)
TOOLS := $(VENV)/tools-$(firstword $(shell cksum pyproject.toml))

# Lists an extra's requirements, since `pip install .[extra]` would compile the project again.
requirements = $(BIN)/python -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*project["dependencies"], *project["optional-dependencies"]["$(1)"], sep="\n")' > $(VENV)/$(1).txt
site_packages = $$($(1)/bin/python -c 'import sysconfig; print(sysconfig.get_path("platlib"))')

.PHONY: run install test bench soak fuzz image lint clean
.NOTPARALLEL:

run: install
	@exec $(BIN)/testfloor serve $(ARGS)

install: $(INSTALLED)

test: $(TOOLS) $(INSTALLED) $(INTERPRETED)/installed-$(DIGEST)
	@if find "$(call site_packages,$(VENV))/testfloor" -name '*__mypyc*' | grep -q .; then set -ex; \
		$(BIN)/python $(PYTEST) --build=compiled $(ARGS); \
		$(INTERPRETED)/bin/python $(PYTEST) --build=interpreted -m 'not once' $(ARGS); \
	elif [ -n "$(CI)" ]; then \
		echo "CI must test the compiled build, but the install is interpreted." >&2; exit 1; \
	else \
		echo "The install is interpreted, so there is no compiled build to test."; \
		$(BIN)/python $(PYTEST) --build=interpreted $(ARGS); \
	fi

bench: install
	$(BIN)/python bench/compare.py --no-polling --chart docs/performance.svg
	$(BIN)/python bench/cliffs.py
	$(BIN)/python bench/growth.py
	$(BIN)/python bench/mix.py
	$(BIN)/python bench/ten_times.py

soak: install
	$(BIN)/python -P tests/simulation/soak.py $(ARGS)

fuzz: $(TOOLS) $(INSTALLED) $(INTERPRETED)/installed-$(DIGEST)
	@$(call requirements,fuzz)
	$(BIN)/pip install --quiet --requirement $(VENV)/fuzz.txt
	$(INTERPRETED)/bin/python -P tests/fuzz/run.py $(ARGS)
	$(BIN)/python -P tests/fuzz/run.py --seconds=30 $(ARGS)

image: $(TOOLS)
	$(BIN)/python -m tests.packaging.image

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

clean:
	rm -rf $(VENV) build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: set PYTHON.")'
	$(PYTHON) -m venv $(VENV)

$(INSTALLED): | $(BIN)/pip
	@rm -f $(VENV)/installed-*
	@echo "Installing. Compiling the hot path takes a minute or two; TESTFLOOR_PURE=1 skips it."
	$(BIN)/pip install --quiet .
	@touch $@

$(TOOLS): | $(BIN)/pip
	@rm -f $(VENV)/tools-*
	@$(call requirements,test)
	$(BIN)/pip install --quiet --requirement $(VENV)/test.txt
	@$(call requirements,quickfix)
	$(BIN)/pip install --quiet --only-binary :all: --requirement $(VENV)/quickfix.txt \
		|| echo "QuickFIX could not be installed here, so the tests that need it will skip."
	@touch $@

# A second environment that holds only the interpreted build, and borrows everything else from the first.
$(INTERPRETED)/installed-$(DIGEST): | $(TOOLS)
	$(BIN)/python -m venv --clear --without-pip $(INTERPRETED)
	@echo "import site; site.addsitedir('$(call site_packages,$(VENV))')" > "$(call site_packages,$(INTERPRETED))/tools.pth"
	TESTFLOOR_PURE=1 $(INTERPRETED)/bin/python -m pip install --quiet --no-deps --no-build-isolation --ignore-installed .
	@touch $@
