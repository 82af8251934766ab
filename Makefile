PREDICTORS ?= gshare-64k,perceptron-64k,tage-sc-l-64k,tage-sc-l-192k,runlts
TRACES ?=

.PHONY: run test conformance lint bench reproduce

run:
	cargo run --release -p branchmark -- run $(PREDICTORS) $(TRACES)

test:
	cargo test --workspace

conformance:
	@test -d ../shared/golden || { echo "the conformance checks need the reference material in ../shared" >&2; exit 1; }
	cargo test --workspace --test conformance

lint:
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings

-include $(wildcard */*.mk */*/*.mk)

# Each peer is optional and already built; see docs/measurements.md.
peer = $(if $($(1)),--$(2) "$($(1))")
bench: bench-vectors
	cargo build --release -p branchmark
	python3 -B harness/bench.py target/release/branchmark $(call peer,KIT,kit) $(call peer,KIT_GSHARE,kit-gshare) \
		$(call peer,KIT_RUNLTS,kit-runlts) $(call peer,KIT_COPIES,kit-copies) $(call peer,MBPLIB,mbplib)

# Writes docs/claims.md, or prints the rows of DESIGNS. It needs ../shared/traces and `make suite`.
reproduce:
	cargo build --release -p branchmark
	python3 -B harness/reproduce.py target/release/branchmark --traces ../shared/traces --suite "$(SUITE)" $(DESIGNS)
