# Each target makes the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = test -x $(BIN)/python || $(PYTHON) -m venv $(VENV); $(BIN)/python -m pip install --quiet

# The newest rpy2 needs R 4.5, so an older R gets an older rpy2, and no R gets none.
R_AGE := $(shell Rscript --vanilla -e 'cat(if (getRversion() < "4.5") "old" else "new")' 2>/dev/null)
RPY2 = $(if $(filter old,$(R_AGE)),--constraint constraints/r-before-4.5.txt) --editable ".[r]"
WITH_R = $(if $(R_AGE),$(VENV)/.r-$(R_AGE))

OKISS = $(abspath $(wildcard ../shared/data/okiss.rda))
WITH_OKISS = $(if $(OKISS),PYCIFEQ_OKISS="$${PYCIFEQ_OKISS:-$(OKISS)}")

.PHONY: install demo test test-matrix test-wine docs lint lint-r validate bench studies figures wheel-check

install: $(VENV)/.all $(WITH_R)

demo: $(VENV)/.base
	$(BIN)/pycifeq demo

# Idle threads of BLAS spin on the cores of the other test processes. The many subprocesses need their bytecode kept.
test: $(VENV)/.test $(WITH_R)
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -q --numprocesses auto --maxprocesses 4 \
		--dist worksteal $(ARGS)

test-matrix:
	bash .ci/test-matrix

test-wine:
	bash .ci/test-wine $(ARGS)

# From nothing each time, since Sphinx does not check the links of a page that has not changed.
docs: $(VENV)/.docs
	rm -rf build/site docs/reference
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site . build/site
	@echo "Open build/site/index.html"

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict pycifeq
	$(BIN)/lint-imports

lint-r:
	Rscript .ci/lint.R

validate: $(VENV)/.base $(WITH_R)
	$(WITH_OKISS) $(BIN)/python -m r_validation $(ARGS)

# The peers get an environment of their own, since they may hold back our dependencies.
bench:
	$(MAKE) VENV=$(VENV)-bench $(VENV)-bench/.bench
	$(WITH_OKISS) $(VENV)-bench/bin/python -m benchmarks $(ARGS)

studies: $(VENV)/.base
	for study in primary_rule smooth_rule paper_level level hard_nulls smooth_level power adjusted_power coverage \
			band_span few_events thin_follow_up weights_rule weights adjusting assumptions missing random_designs \
			clusters dropping strata hazard_ratios proportional_hazards margin margin_options sample_size \
			imputed_margins interaction pooled_censoring stopping degenerate tables bsi_seeds; do \
		$(WITH_OKISS) $(BIN)/python -m studies.$$study || exit 1; \
	done

figures: $(VENV)/.test $(WITH_R)
	$(BIN)/pycifeq summary data/example.csv --until 36 --unit months --status-labels 1=Relapse "2=Death without relapse" \
		--plot docs/figures/example.png
	$(BIN)/pycifeq first-event data/transplants.xlsx --events relapse=relapse death=death --last-seen last_visit \
		--origin transplant --unit months | $(BIN)/pycifeq summary - --group conditioning --until 72 --seed 1 \
		--status-labels relapse=Relapse "death=Death in remission" --counts events --censor-marks \
		--plot docs/figures/tutorial.png
	for page in adjusting subgroups; do \
		sed -n '/^```python/,/^```$$/{/```\|to_docx/!p}' docs/$$page.md | (cd docs/figures && $(abspath $(BIN))/python -) || exit 1; \
	done

# Builds the wheel, and tries it outside the checkout with pandas 2 and no extras.
wheel-check:
	PYTHON=$(PYTHON) bash .ci/check-wheel

# One call of pip is quicker than one for each target.
$(VENV)/.all: pyproject.toml
	$(INSTALL) --editable ".[test,formats,cluster,lint,docs]"
	touch $@ $(VENV)/.base $(VENV)/.test $(VENV)/.lint $(VENV)/.docs

$(VENV)/.base: pyproject.toml
	$(INSTALL) --editable .
	touch $@

$(VENV)/.test: pyproject.toml
	$(INSTALL) --editable ".[test,formats,cluster]"
	touch $@

$(VENV)/.lint $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml
	$(INSTALL) --editable ".[$*]"
	touch $@

$(VENV)/.r-old $(VENV)/.r-new: pyproject.toml constraints/r-before-4.5.txt
	$(INSTALL) $(RPY2) || echo "rpy2 did not install, so what needs R is skipped. See: $(BIN)/pycifeq doctor"
	if $(BIN)/python -m pip show --quiet rpy2; then touch $@; fi
