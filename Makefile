CARGO ?= cargo
BRANCHMARK = target/release/branchmark

.PHONY: run help release test conformance lint lint-python test-slurm test-site test-recorder install-check dist results check-results site \
	qemu sysroot suite further samples reproduce bench bench-vectors bench-board

PREDICTORS ?= gshare-64k,perceptron-64k,tage-sc-l-64k,tage-sc-l-192k,runlts,meridian-192k
TRACES ?=
run: ## Rank PREDICTORS on TRACES, by default the bundled suite
	cargo run --release -p branchmark -- run $(PREDICTORS) $(TRACES)

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-14s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

release: ## Build target/release/branchmark
	cargo build --release -p branchmark

# Checks

test: ## Run the tests that need only this checkout
	cargo test --workspace

conformance: ## Compare with the reference results in ../shared
	@test -d ../shared/golden || { echo "the conformance checks need the reference material in ../shared" >&2; exit 1; }
	cargo test --workspace --test conformance

lint: lint-python ## Check formatting, lints and types
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings

PYTHON_TOOLS ?= target/python
# The recorded programs under workloads/ are inputs, which an edit would change.
PYTHON_FILES = $(wildcard harness/*.py traces/recorder/suite/*.py)

$(PYTHON_TOOLS)/bin/mypy:
	python3 -m venv "$(PYTHON_TOOLS)"
	"$(PYTHON_TOOLS)/bin/pip" -q --disable-pip-version-check install ruff==0.17.8 mypy==2.5.0

lint-python: $(PYTHON_TOOLS)/bin/mypy ## Lint and type-check the scripts; installs ruff and mypy into PYTHON_TOOLS
	"$(PYTHON_TOOLS)/bin/ruff" check --no-cache --select E4,E9,F,B,UP $(PYTHON_FILES)
	"$(PYTHON_TOOLS)/bin/mypy" --cache-dir "$(PYTHON_TOOLS)/cache" --check-untyped-defs $(PYTHON_FILES)

test-slurm: ## Score through real Slurm daemons on loopback; needs root, slurmctld, slurmd, slurm-client and munge
	cargo test --workspace --test slurm

test-site: ## Check the site in headless Chromium; needs chromium, or its path in CHROMIUM
	cargo test --workspace --test browser

test-recorder: qemu ## Record small programs with known results
	cargo test -p branchmark-recorder --test qemu

install-check: ## Check that both ways to install work with no checkout
	bash harness/cli/install_check.sh

# Packaging

DIST_PROFILE ?= release
DIST_FOLDER ?= target/dist
DIST_VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
DIST_NAME = branchmark-$(DIST_VERSION)-$(shell rustc --print host-tuple)

dist: ## Package the binary and the manual into DIST_FOLDER
	rm -rf "$(DIST_FOLDER)/$(DIST_NAME)"
	$(CARGO) install --locked --path harness/cli --profile $(DIST_PROFILE) --no-track --root "$(DIST_FOLDER)/$(DIST_NAME)"
	cp -R README.md LICENSE docs "$(DIST_FOLDER)/$(DIST_NAME)"
	cp traces/samples/README.md "$(DIST_FOLDER)/$(DIST_NAME)/TRACES.md"
	tar -C "$(DIST_FOLDER)" -czf "$(DIST_FOLDER)/$(DIST_NAME).tar.gz" "$(DIST_NAME)"
	rm -rf "$(DIST_FOLDER)/$(DIST_NAME)"
	@echo "$(DIST_FOLDER)/$(DIST_NAME).tar.gz"

# This repository's contest

CONTEST_TOOL ?= cargo run --quiet --release -p branchmark --

results: ## Rerun the built-ins, or those in PRESETS, and rewrite results/built-ins.csv
	$(CONTEST_TOOL) score --built-ins $(PRESETS)

check-results: ## Check every count in results/built-ins.csv against a rerun
	$(CONTEST_TOOL) verify

SITE ?= target/site
site: ## Write the board's pages into SITE
	$(CONTEST_TOOL) board --html "$(SITE)"

# Recording

qemu: ## Build QEMU for AArch64 and x86-64, for `branchmark trace record`, into the user's cache folder
	@traces/recorder/scripts/qemu.sh

SYSROOT ?= target/sysroot
sysroot: ## Unpack Debian's arm64 PACKAGES into SYSROOT, for `trace record --sysroot`
	traces/recorder/scripts/sysroot.sh "$(SYSROOT)" $(PACKAGES)

SUITE ?= suite
RECORD_SUITE = python3 -B traces/recorder/suite/record.py $(BRANCHMARK)

suite: qemu release ## Record the large suite into SUITE/train and SUITE/test
	$(RECORD_SUITE) "$(SUITE)"

further: qemu release ## Record eight programs from outside the suites into SUITE/further
	$(RECORD_SUITE) --further "$(SUITE)"

# Results are keyed by the traces' hashes, so those that are there are kept.
samples: qemu release ## Record the bundled traces that are missing
	$(RECORD_SUITE) --bundled traces/samples

# Measurements

reproduce: release ## Rerun the papers' claims, or those of DESIGNS; needs ../shared/traces and `make suite`
	$(BRANCHMARK) reproduce --traces ../shared/traces --suite "$(SUITE)" $(DESIGNS)

# Each peer is optional and already built; see docs/measurements.md.
peer = $(if $($(1)),--$(2) "$($(1))")
bench: release bench-vectors ## Time replay on `make suite` against the peers that are named
	python3 -B harness/bench.py $(BRANCHMARK) --suite "$(SUITE)" $(call peer,EARLIER,earlier) $(call peer,ENTRY,entry) \
		$(call peer,KIT,kit) $(call peer,KIT_GSHARE,kit-gshare) $(call peer,KIT_RUNLTS,kit-runlts) $(call peer,MBPLIB,mbplib) \
		$(call peer,CASES,cases) $(call peer,PROGRAMS,programs) $(call peer,REPEATS,repeats)

bench-vectors: ## Time the vector path of the weight rows against the plain one
	cargo bench -p branchmark-parts --bench vectors

bench-board: ## Time the board and site of 200 entries on 700 traces
	cargo bench -p branchmark-contest --bench board
