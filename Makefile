PYTHON ?= python3
# The environments of tox.ini that `make test` runs. This one needs any one Python. CI runs ALL.
ENVS ?= suite
# The dashboard has these releases, and this many commits spread evenly from the last one to HEAD.
RELEASES ?= a88e9c2 091925b 2274749
COMMITS ?= 2
# A pattern that picks benchmarks; BENCH=. is all of them, which takes much longer.
dashboard: BENCH ?= ^headline|^accuracy.*track_max.*al3.*low|^files.Blocks.peakmem
compare: BENCH ?= .
BASE ?= HEAD~1
# How many times slower, larger or less accurate a result must be to fail `make compare`.
FACTOR ?= 1.1

TOOLS := $(CURDIR)/.venv-tools/bin
ASV := cd asv_bench && "$(TOOLS)/asv"
MEASURE = $(ASV) run --skip-existing-successful --show-stderr --bench "$(BENCH)"
# tox finds pyenv's other interpreters only on PATH. Its shims would hide them.
PYENV_BINS := $(shell for d in "$${PYENV_ROOT:-$$HOME/.pyenv}"/versions/3.1*/bin; do \
	[ -d "$$d" ] && printf '%s:' "$$d"; done)
TOX := PATH="$(PYENV_BINS)$$PATH" "$(TOOLS)/tox"
SAY_WHAT_WAS_LEFT_OUT = echo "Left out, and run by 'make test ENVS=ALL':"; \
	$(TOX) list --quiet | grep ' -> ' | grep -vE "^($$(echo $(ENVS) | tr , '|')) "

.PHONY: demo test docs dashboard compare

demo: .venv-demo/ready
	.venv-demo/bin/python examples/demo.py

test: .venv-tools/ready
	@$(TOX) run-parallel --parallel auto --parallel-live -e $(ENVS); status=$$?; \
		$(if $(filter ALL,$(ENVS)),,$(SAY_WHAT_WAS_LEFT_OUT);) exit $$status

docs: .venv-tools/ready
	$(TOX) run -e docs

# A benchmark that fails on a past commit leaves a gap in its graph. Only one on HEAD is an error.
dashboard: .venv-tools/ready
	$(ASV) machine --yes
	$(MEASURE) 'HEAD^!'
	-for release in $(RELEASES); do ($(MEASURE) "$$release^!"); done
	-$(MEASURE) --steps $(COMMITS) '$(lastword $(RELEASES))..HEAD'
	"$(TOOLS)/python" asv_bench/prune.py
	$(ASV) publish
	@echo "Serve it with: $(PYTHON) -m http.server --bind 127.0.0.1 -d asv_bench/.asv/html"

compare: .venv-tools/ready
	"$(TOOLS)/python" asv_bench/compare.py --factor $(FACTOR) --bench '$(BENCH)' $(BASE)

.venv-demo/ready: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/python -m pip install --quiet --editable '.[boinor]'
	touch $@

.venv-tools/ready:
	$(PYTHON) -m venv .venv-tools
	"$(TOOLS)/python" -m pip install --quiet asv tox virtualenv
	touch $@
