# A front for CMake. Pass its options as in `make CMAKE_FLAGS=-DPDFLOW_WITH_CHOLMOD=OFF`.
BUILD ?= build
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
CMAKE_FLAGS ?=
PREFIX ?= /usr/local
FUZZ_SECONDS ?= 600
PARSERS ?= npy matrix_market pnm table mps

PACKAGES := build-essential cmake pkg-config libopenblas-openmp-dev libsuitesparse-dev \
	libfftw3-dev libpng-dev libjpeg-dev libexif-dev libtiff-dev libmatio-dev libzip-dev zlib1g-dev \
	python3-venv
# Only the continuous flow needs it, and Debian's package brings a hundred others.
FLOW_PACKAGES := libsundials-dev
TEST_PACKAGES := $(FLOW_PACKAGES) libgtest-dev libgmock-dev libboost-context-dev
DEB_PACKAGES := dpkg-dev file
PROX_TV_PACKAGES := liblapacke-dev python3-dev
LINT_PACKAGES := clang-format clang-tidy libomp-dev
FUZZ_PACKAGES := clang libclang-rt-dev libomp-dev

install_missing := sh cmake/install-packages.sh
configure := cmake -S . -B $(BUILD) --log-level=NOTICE $(CMAKE_FLAGS)
build := cmake --build $(BUILD) --parallel $(JOBS) --target
tools := $(BUILD)/tools/bin
with_python := -DPDFLOW_BUILD_PYTHON=ON -DPython_EXECUTABLE=$(abspath $(tools))/python
with_tests := -DPDFLOW_BUILD_TESTS=ON $(with_python)

MAKEFLAGS += --no-print-directory
.PHONY: all demo install deb wheel test test-c test-packages fuzz bench gpu-report compare lint clean
.NOTPARALLEL:

all:
	@$(install_missing) $(PACKAGES)
	$(configure)
	$(build) pdflow_cli pdflow_bench pdflow_shared pdflow_man_page

demo: all
	$(build) demo

install: all
	cmake --install $(BUILD) --prefix $(PREFIX)

deb: all
	@$(install_missing) $(DEB_PACKAGES)
	cpack --config $(BUILD)/CPackConfig.cmake

$(tools)/installed: bench/requirements.txt tests/requirements.txt
	@$(install_missing) python3-venv
	python3 -m venv $(BUILD)/tools
	$(tools)/pip install --quiet --disable-pip-version-check $(addprefix -r ,$^)
	touch $@

$(BUILD)/adelie/installed: bench/requirements-adelie.txt
	@$(install_missing) python3-venv
	python3 -m venv $(BUILD)/adelie
	$(BUILD)/adelie/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

$(tools)/installed-prox-tv: bench/requirements-prox-tv.txt $(tools)/installed
	@$(install_missing) $(PACKAGES) $(PROX_TV_PACKAGES)
	$(tools)/pip install --quiet --disable-pip-version-check -r $<
	touch $@

# auditwheel copies in the system's libraries, so that the wheel runs on other machines.
wheel: $(tools)/installed
	@$(install_missing) $(PACKAGES)
	rm -rf $(BUILD)/wheel
	$(tools)/pip wheel --quiet --disable-pip-version-check --no-deps -w $(BUILD)/wheel/bare .
	PATH="$(abspath $(tools)):$$PATH" auditwheel repair -w $(BUILD)/wheel $(BUILD)/wheel/bare/*.whl

test: $(tools)/installed
	@$(MAKE) test-c CMAKE_FLAGS="$(with_tests) $(CMAKE_FLAGS)"

test-c:
	@$(install_missing) $(PACKAGES) $(TEST_PACKAGES)
	$(configure) -DPDFLOW_BUILD_TESTS=ON
	$(build) all
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --no-tests=error $(CTEST_FLAGS)

test-packages: all $(tools)/installed
	@$(install_missing) $(DEB_PACKAGES) git man-db
	PDFLOW_BUILD=$(abspath $(BUILD)) $(tools)/python -B -m pytest --quiet tests/packages

fuzz:
	@$(install_missing) $(PACKAGES) $(TEST_PACKAGES) $(FUZZ_PACKAGES)
	CC=clang CXX=clang++ cmake -S . -B $(BUILD)/fuzz --log-level=NOTICE -DCMAKE_BUILD_TYPE=None \
		-DPDFLOW_FUZZ=ON -DPDFLOW_SANITIZE=ON -DPDFLOW_WITH_CUDA=OFF -DPDFLOW_BLAS=system
	cmake --build $(BUILD)/fuzz --parallel $(JOBS) --target $(addprefix fuzz_,$(PARSERS))
	python3 tests/fuzz/seeds.py $(BUILD)/fuzz/corpus
	cd $(BUILD)/fuzz && for parser in $(PARSERS); do \
		tests/fuzz/fuzz_$$parser -max_total_time=$(FUZZ_SECONDS) -timeout=10 corpus/$$parser || exit; \
	done

bench:
	@$(install_missing) $(FLOW_PACKAGES)
	@$(MAKE) all $(tools)/installed
	$(BUILD)/pdflow-bench table1 table2 figures --output $(BUILD)/results $(BENCH_FLAGS)
	$(tools)/python bench/plot.py $(BUILD)/results

# Without a GPU the program exits with 4, which make reports as "Error 4" and turns into 2.
gpu-report: all
	$(BUILD)/pdflow-bench gpu-report --output $(BUILD) $(BENCH_FLAGS)
	@echo "The report is $(BUILD)/gpu-report.md"

# A quick run does without these peers.
heavy_peers := $(BUILD)/adelie/installed $(tools)/installed-prox-tv

# Settings that keep an old OpenBLAS safe would slow both sides down.
compare: all $(tools)/installed $(if $(filter --quick,$(COMPARE_FLAGS)),,$(heavy_peers))
	$(configure) $(with_python)
	$(build) pdflow_twice pdflow_read pdflow_python pdflow_declarations
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE \
		$(tools)/python -B -m bench.compare --build $(BUILD) $(COMPARE_FLAGS)

lint: $(tools)/installed
	@$(install_missing) $(PACKAGES) $(TEST_PACKAGES) $(LINT_PACKAGES)
	$(configure) $(with_tests)
	JOBS=$(JOBS) sh .ci/lint $(BUILD)

clean:
	rm -rf $(BUILD)
