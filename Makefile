# Each target builds the virtual environment it needs. To choose the interpreter: make PYTHON=python3.12 test

SHELL := bash
.SHELLFLAGS := -o pipefail -c
PYTHON ?= python3
VENV := .venv
SANITIZED := .venv-sanitize
THREAD_SANITIZED := .venv-threads
TOOLS := .venv-tools
SANITIZERS := address,undefined
# With the folders, so that removing a file rebuilds too.
KERNEL_SOURCES := pyproject.toml CMakeLists.txt $(shell find compilers)

.PHONY: demo test test-torch fuzz lint docs sanitize sanitize-threads wheel bench clean

demo: $(VENV)/built
	$(VENV)/bin/proofunion demo

test: $(VENV)/has-tests
	$(VENV)/bin/pytest --numprocesses auto $(TEST_FLAGS)

test-torch: $(VENV)/has-torch
	$(VENV)/bin/pytest tests/learning

# The net on fresh cases, until it catches something or the time is up.
FUZZ_SECONDS ?= 600
fuzz: $(VENV)/has-tests
	while ((SECONDS < $(FUZZ_SECONDS))); do \
		NET_SEED=$$RANDOM$$RANDOM $(VENV)/bin/pytest --quiet --exitfirst tests/net $(TEST_FLAGS) || exit; \
	done

lint: $(VENV)/has-linters
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports --no-cache
	$(VENV)/bin/python scripts/layers.py
	$(VENV)/bin/clang-format --dry-run --Werror $(filter %pp,$(KERNEL_SOURCES))

docs: $(VENV)/has-docs
	NO_MKDOCS_2_WARNING=1 $(VENV)/bin/mkdocs build --strict

# Python itself is not instrumented: the sanitizer must be loaded first, and libstdc++ with it, or it cannot follow
# C++ exceptions. Python never frees some memory, hence no leak check. Capturing stderr would swallow the report.
sanitize: $(SANITIZED)/has-tests
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1 \
	$(SANITIZED)/bin/pytest --capture=sys $(TEST_FLAGS)

# Without address randomisation, some of whose layouts the sanitizer cannot map.
sanitize-threads:
	$(MAKE) SANITIZED=$(THREAD_SANITIZED) SANITIZERS=thread $(THREAD_SANITIZED)/has-tests
	TSAN_OPTIONS=halt_on_error=1 setarch -R env LD_PRELOAD="$$($(CXX) -print-file-name=libtsan.so)" \
	$(THREAD_SANITIZED)/bin/python -m pytest --capture=sys tests/engine/test_threads.py \
		tests/net/test_teams.py tests/problem/test_circuit_threads.py::test_the_number_of_threads_changes_no_bit

wheel: $(TOOLS)/has-tools
	PATH="$(abspath $(TOOLS))/bin:$$PATH" scripts/wheels $(WHEEL_PYTHONS)

BENCH_OUT ?= build/bench
STUDIES ?= fields workloads lists questions limits scaling learning engine
bench: $(VENV)/has-peers
	for study in $(STUDIES); do $(VENV)/bin/python -m benchmarks.$$study --out $(BENCH_OUT) $(BENCH_FLAGS) || exit; done

clean:
	rm -rf $(VENV) $(SANITIZED) $(THREAD_SANITIZED) $(TOOLS) build dist

$(VENV)/bin/pip $(SANITIZED)/bin/pip $(TOOLS)/bin/pip: %/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("Python 3.11 or newer is needed: set PYTHON=")'
	$(PYTHON) -m venv $*

$(SANITIZED)/built: BUILD_FLAGS := --config-settings=cmake.define.PROOFUNION_SANITIZE=$(SANITIZERS) \
	--config-settings=cmake.build-type=RelWithDebInfo --config-settings=install.strip=false

# The build's tools and objects stay, so that a change compiles only what depends on it.
$(VENV)/has-builders $(SANITIZED)/has-builders: %/has-builders: | %/bin/pip
	@echo "Fetching the build tools"
	@$*/bin/pip install --quiet --no-compile scikit-build-core nanobind cmake ninja
	@touch $@

$(VENV)/built $(SANITIZED)/built: %/built: $(KERNEL_SOURCES) %/has-builders
	@echo "Compiling the kernels, which at first takes a minute or two; the whole log is $*/build.log"
	@PATH="$(abspath $*)/bin:$$PATH" $*/bin/pip install --verbose --no-compile --no-build-isolation \
		--config-settings=build-dir=$*/objects $(BUILD_FLAGS) --editable . 2>&1 | tee $*/build.log | \
		while read -r line; do [[ ! $$line =~ ^(\[[0-9]+/[0-9]+\]|Installing\ collected) ]] || echo "  $${line//CMakeFiles\/*.dir\//}"; done \
		|| { grep -A 5 -E 'error|FAILED' $*/build.log | head -n 60; false; }
	@touch $@

# pip finds proofunion installed, and adds its extras without compiling it again.
$(VENV)/has-tests $(SANITIZED)/has-tests: %/has-tests: %/built
	$*/bin/pip install --quiet 'proofunion[test]'
	@touch $@

# DeepProbLog asks for torchvision, which its exact engine does not use.
$(VENV)/has-torch: $(VENV)/has-tests
	$(VENV)/bin/pip install --quiet torch==2.13.0 scikit-learn
	$(VENV)/bin/pip install --quiet --no-deps deepproblog==2.1.0
	@touch $@

$(VENV)/has-linters: $(VENV)/has-tests
	$(VENV)/bin/pip install --quiet ruff mypy 'import-linter>=2.18' 'clang-format==23.*'
	@touch $@

$(VENV)/has-docs: $(VENV)/built
	$(VENV)/bin/pip install --quiet 'proofunion[docs]'
	@touch $@

$(VENV)/has-peers: $(VENV)/built
	$(VENV)/bin/pip install --quiet 'proofunion[dev]'
	@touch $@

$(TOOLS)/has-tools: | $(TOOLS)/bin/pip
	$(TOOLS)/bin/pip install --quiet auditwheel cmake ninja patchelf uv 'ziglang==0.17.*'
	@touch $@
