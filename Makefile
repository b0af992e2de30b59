# make            the libraries, and the MEX gateway for Octave
# make demo       install what is missing, then stabilise an aircraft from C and from Octave
# make test       install what is missing, then run the Rust, C, C++, Octave and Python tests
# make install    the C library, under PREFIX
# make dist       the Octave package
# make wheel      the Python package
# make release    wheels, C archives, Octave packages and the MATLAB toolbox, in target/dist
# make test-release  those, in use with no Rust; Windows and aarch64 under emulation
# make bench      the benchmarks
# make header     renew include/nearsys.h and MATLAB's function signatures
# make lint       formatting and static checks

PREFIX ?= /usr/local
CARGO ?= cargo
OCTAVE ?= octave-cli
MKOCTFILE ?= mkoctfile
PYTHON ?= python3
CFLAGS ?= -O2

BUILD := $(or $(CARGO_TARGET_DIR),target)
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
LIBRARY := $(BUILD)/release/libnearsys.a
SYSTEM_LIBS := -lpthread -ldl -lm
WARNINGS := -Wall -Wextra
RUN_OCTAVE := $(OCTAVE) --no-history --norc --quiet
VENV := $(BUILD)/python
PIP := $(VENV)/bin/python -m pip --quiet --disable-pip-version-check

.PHONY: all library gateway demo run-demo test test-rust test-c test-octave test-python \
        test-install test-crate test-release install dist wheel release bench header lint \
        lint-python clean

all: library gateway

library: $(LIBRARY)

$(LIBRARY): Cargo.toml Cargo.lock build.rs $(shell find src -name '*.rs')
	$(CARGO) build --release --locked
	@touch $@

GATEWAY := matlab/gateway
INCLUDE := include
OBJECTS := $(BUILD)/gateway
MEX := matlab/nearsys_mex.mex
include octave/gateway.mk

ifneq ($(shell command -v $(MKOCTFILE)),)
gateway: $(MEX)
else
gateway:
	@echo "No $(MKOCTFILE), so no gateway for Octave: 'make demo' installs it."
	@echo "In MATLAB, run matlab/nearsys_build.m."
endif

# Cargo's messages name the folder that build.rs wrote to.
header:
	@mkdir -p $(BUILD)
	$(CARGO) check --release --locked --features header \
	    --message-format json-render-diagnostics >$(BUILD)/header.json
	cp "$$(sed -n 's|.*"out_dir":"\([^"]*/nearsys-[0-9a-f]*/out\)".*|\1|p' $(BUILD)/header.json)/nearsys.h" include
	$(PYTHON) packaging/signatures.py >matlab/functionSignatures.json

# A second make follows the set-up, so that it sees the tools that were just installed.
demo:
	@packaging/setup demo
	@$(MAKE) --no-print-directory run-demo

run-demo: $(BUILD)/c/ac7 $(MEX)
	$(BUILD)/c/ac7
	$(RUN_OCTAVE) --path matlab --path examples examples/ac7_stable.m

test:
	@packaging/setup test
	@$(MAKE) --no-print-directory test-rust test-c test-octave test-python test-install

LINK_C = mkdir -p $(@D) && $(CC) -std=c99 -pedantic $(WARNINGS) $(CFLAGS) -Iinclude -o $@ \
         $(filter %.c %.a,$^) $(SYSTEM_LIBS)

$(BUILD)/c/ac7: examples/ac7.c include/nearsys.h $(LIBRARY)
	$(LINK_C)

$(BUILD)/c/tests: $(wildcard tests/c/*) include/nearsys.h $(LIBRARY)
	$(LINK_C)

test-rust:
	$(CARGO) test --profile checked --locked --features header

test-c: $(BUILD)/c/tests
	$<
ifneq ($(shell command -v valgrind),)
	valgrind --quiet --error-exitcode=1 --leak-check=full --fair-sched=yes \
	    --suppressions=tests/c/valgrind.supp $<
else
	@echo "No Valgrind, so the C tests ran without it."
endif

test-octave: $(MEX)
	NEARSYS_LIBRARY="$(abspath $(LIBRARY))" $(RUN_OCTAVE) tests/octave/run_tests.m $(ONLY)

$(VENV)/created:
	$(PYTHON) -m venv --clear $(VENV)
	@touch $@

$(VENV)/tools: python/requirements.txt $(VENV)/created
	$(PIP) install --no-compile --requirement $<
	@touch $@

# The tests import the installed wheel, and not the sources.
test-python: wheel $(VENV)/tools
	$(PIP) install --force-reinstall --no-deps $(BUILD)/wheels/nearsys-*.whl
	$(VENV)/bin/python -m pytest --quiet $(if $(ONLY),-k "$(ONLY)")

test-install: dist
	MAKE="$(MAKE)" OCTAVE="$(OCTAVE)" tests/install/run $(PACKAGE)

# Builds the crate twice more, from a package and from the committed state of this repository.
test-crate:
	CARGO="$(CARGO)" CARGO_TARGET_DIR="$(abspath $(BUILD))/crate" tests/install/crate

test-release:
	@packaging/setup release
	OCTAVE="$(OCTAVE)" PYTHON="$(PYTHON)" tests/release/run $(BUILD)/dist $(ONLY)

install: $(LIBRARY)
	packaging/install $(BUILD)/release $(VERSION) "$(SYSTEM_LIBS)" "$(PREFIX)" "$(DESTDIR)"

PACKAGE := $(BUILD)/nearsys-$(VERSION)-$(shell uname -s)-$(shell uname -m).tar.gz

dist: $(LIBRARY)
	octave/assemble $(LIBRARY) $(VERSION) $(PACKAGE)
	@echo "In Octave: pkg install $(PACKAGE)"

wheel: $(LIBRARY) $(VENV)/created
	rm -f $(BUILD)/wheels/nearsys-*.whl
	CARGO="$(CARGO)" $(PIP) wheel --no-deps --wheel-dir $(BUILD)/wheels .
	@echo pip install $(BUILD)/wheels/nearsys-*.whl

RELEASE_TOOLS := $(BUILD)/release-tools

$(RELEASE_TOOLS)/installed: packaging/requirements.txt
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip --quiet --disable-pip-version-check install --requirement $<
	@touch $@

release: $(RELEASE_TOOLS)/installed
	PATH="$(abspath $(RELEASE_TOOLS))/bin:$$PATH" python packaging/release.py $(BUILD) $(TARGETS)

bench: $(MEX)
	$(RUN_OCTAVE) benches/run_all.m

lint-python: $(VENV)/tools
	$(VENV)/bin/python -m ruff format --check
	$(VENV)/bin/python -m ruff check
	$(VENV)/bin/python -m mypy

lint: lint-python
	$(CARGO) fmt --check
	$(CARGO) check --release --locked
	$(CARGO) clippy --release --locked --all-targets --features header -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --release --locked --no-deps
	$(CC) -std=c99 -pedantic $(WARNINGS) -Werror -fsyntax-only -Iinclude examples/*.c tests/c/*.c
	$(CC) -std=c99 $(WARNINGS) -Werror -fsyntax-only -Iinclude $$($(MKOCTFILE) -p INCFLAGS) \
	    $(GATEWAY)/*.c tests/octave/*.c tests/octave/*/*.c
	$(CXX) $(WARNINGS) -Werror -fsyntax-only -Iinclude $$($(MKOCTFILE) -p INCFLAGS) \
	    -DNEARSYS_HAVE_UT $(GATEWAY)/*.cpp
	$(VENV)/bin/mh_lint --brief matlab examples tests/octave tests/matlab $(wildcard benches)

clean:
	$(CARGO) clean
	rm -f matlab/nearsys_mex.mex*
