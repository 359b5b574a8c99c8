# `make book` and `make test` set up .venv first. book/install.md has the same steps without make.
PYTHON ?= python3
RUN := .venv/bin/python

PROFILE ?= paper
SUITE ?= generated
RESULTS ?= reruns/results
# Further options for the command behind a target, such as ARGS="--workers 1".
ARGS ?=

.PHONY: book pdf slides labs grade test test-lowest check-colab lint browser-check reproduce compare book-from-rerun lab lock kernels

book: kernels
	$(RUN) -m book.tools build $(ARGS)

pdf: book
	$(RUN) -m book.tools.pdf

slides: book
	$(RUN) -m book.tools.slides $(ARGS)

labs: book
	$(RUN) -m book.tools.labs build

grade: .venv/ready
	$(RUN) -m book.tools.labs grade "$(LAB)" "$(SUBMISSIONS)" $(ARGS)

test: kernels
	$(RUN) -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

test-lowest: _build/lowest/ready
	_build/lowest/bin/python -m bilevel_lib compile
	_build/lowest/bin/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

_build/lowest/ready: pyproject.toml
	mkdir -p _build
	$(PYTHON) -m scripts.versions lowest >_build/lowest.txt
	$(PYTHON) scripts/install.py --venv _build/lowest --constraints _build/lowest.txt
	touch $@

# The library comes from a wheel, so that the chapters do not take this clone for their own.
check-colab: book
	$(RUN) -m scripts.versions colab >_build/colab.txt
	rm -rf _build/wheel
	$(RUN) -m pip wheel --quiet --no-deps --wheel-dir _build/wheel "git+file://$$PWD"
	$(PYTHON) scripts/install.py --venv _build/colab --constraints _build/colab.txt --wheel _build/wheel/*.whl
	_build/colab/bin/python -m pip install --quiet --no-compile --requirement _build/colab.txt
	$(RUN) -m book.tools downloads --venv _build/colab $(ARGS)

lint: .venv/ready
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy

browser-check: book
	$(RUN) -m book.tools check
	test ! -d _build/html/slides || $(RUN) -m book.tools.slides --check $(ARGS)

reproduce: kernels
	$(RUN) -m bilevel_lib.experiments run $(PROFILE) --suite $(SUITE) --results "$(RESULTS)" \
		$(if $(INSTANCES),--instances "$(INSTANCES)") $(ARGS)

compare: .venv/ready
	$(RUN) -m bilevel_lib.experiments compare --results "$(RESULTS)" $(ARGS)

book-from-rerun: kernels
	BILEVEL_RESULTS="$(RESULTS)" $(RUN) -m book.tools build $(ARGS)

lab: .venv/ready
	$(RUN) scripts/install.py --extras dev,lab
	$(RUN) -m jupyterlab notebooks

# This must work while the lock is out of date, so it installs only if there is no .venv at all.
lock:
	test -x $(RUN) || $(MAKE) .venv/ready
	$(RUN) -m scripts.lock $(ARGS)

# Chapters and tests run side by side. Compiling first spares each process doing it for itself.
kernels: .venv/ready
	$(RUN) -m bilevel_lib compile

.venv/ready: pyproject.toml constraints.txt
	$(PYTHON) scripts/install.py
	touch $@
