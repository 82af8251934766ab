PREDICTORS ?= bimodal-64k,gshare-64k,tage-sc-l-64k,tage-sc-l-192k
TRACES ?= ../shared/traces/cbp2025

.PHONY: run test conformance lint bench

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

# KIT is the official kit's built `cbp`; see docs/measurements.md.
bench:
	cargo build --release -p branchmark
	python3 harness/bench.py target/release/branchmark $(if $(KIT),--kit "$(KIT)") $(if $(KIT_GSHARE),--kit-gshare "$(KIT_GSHARE)") $(if $(KIT_COPIES),--kit-copies $(KIT_COPIES))
