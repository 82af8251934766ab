.PHONY: bench-vectors

# The vector path of the weight rows against the plain one.
bench-vectors:
	cargo bench -p branchmark-parts --bench vectors
