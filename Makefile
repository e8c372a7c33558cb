# A front for CMake. Pass its options as in `make CMAKE_FLAGS=-DPDFLOW_WITH_CHOLMOD=OFF`.
BUILD ?= build
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
CMAKE_FLAGS ?=

PACKAGES := build-essential cmake libopenblas-openmp-dev libsuitesparse-dev libfftw3-dev \
	libpng-dev zlib1g-dev python3-venv
# Only the continuous flow needs it, and Debian's package brings a hundred others.
FLOW_PACKAGES := libsundials-dev
TEST_PACKAGES := $(FLOW_PACKAGES) libgtest-dev libgmock-dev libboost-context-dev
LINT_PACKAGES := clang-format clang-tidy libomp-dev

install_missing := sh cmake/install-packages.sh
configure := cmake -S . -B $(BUILD) --log-level=NOTICE $(CMAKE_FLAGS)
build := cmake --build $(BUILD) --parallel $(JOBS) --target
tools := $(BUILD)/python/bin

MAKEFLAGS += --no-print-directory
.PHONY: all demo test bench compare lint clean
.NOTPARALLEL:

all:
	@$(install_missing) $(PACKAGES)
	$(configure)
	$(build) pdflow_cli pdflow_bench

demo: all
	$(build) demo

test:
	@$(install_missing) $(PACKAGES) $(TEST_PACKAGES)
	$(configure) -DPDFLOW_BUILD_TESTS=ON
	$(build) all
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error $(CTEST_FLAGS)

$(tools)/installed: bench/requirements.txt
	python3 -m venv $(BUILD)/python
	$(tools)/pip install --quiet --disable-pip-version-check -r $<
	touch $@

bench:
	@$(install_missing) $(FLOW_PACKAGES)
	@$(MAKE) all $(tools)/installed
	$(BUILD)/pdflow-bench table1 table2 figures --output $(BUILD)/results $(BENCH_FLAGS)
	$(tools)/python bench/plot.py $(BUILD)/results

# Settings that keep an old OpenBLAS safe would slow both sides down.
compare: all $(tools)/installed
	$(build) pdflow_twice
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE \
		$(tools)/python -B -m bench.compare --build $(BUILD) $(COMPARE_FLAGS)

lint:
	@$(install_missing) $(PACKAGES) $(TEST_PACKAGES) $(LINT_PACKAGES)
	$(configure) -DPDFLOW_BUILD_TESTS=ON
	@$(MAKE) $(tools)/installed
	JOBS=$(JOBS) sh .ci/lint $(BUILD)

clean:
	rm -rf $(BUILD)
