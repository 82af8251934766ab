.PHONY: results site test-slurm bench-board

CONTEST_TOOL ?= cargo run --quiet --release -p branchmark --

# Refreshes the committed results. Run it after a predictor, or code that one uses, has changed.
results:
	$(CONTEST_TOOL) submit --built-ins
	$(CONTEST_TOOL) score --prune

SITE ?= target/site
site:
	$(CONTEST_TOOL) board --html "$(SITE)"

# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge. It starts them on loopback.
test-slurm:
	cargo test --workspace --test slurm

bench-board:
	cargo test --release -p branchmark-runner --lib large_board -- --ignored --nocapture
