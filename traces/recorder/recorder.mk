.PHONY: qemu sysroot suite samples test-recorder

# A QEMU for `branchmark trace record`, built into the user's cache folder.
qemu:
	@traces/recorder/scripts/qemu.sh

# Debian's arm64 PACKAGES, unpacked into SYSROOT for `trace record --sysroot`.
SYSROOT ?= target/sysroot
sysroot:
	traces/recorder/scripts/sysroot.sh "$(SYSROOT)" $(PACKAGES)

SUITE ?= suite
RECORD_SUITE = python3 -B traces/recorder/suite/record.py target/release/branchmark

# The large suite, in SUITE/train and SUITE/test.
suite: qemu
	cargo build --release -p branchmark
	$(RECORD_SUITE) "$(SUITE)"

# Records those bundled traces that are missing. Results are keyed by their hashes, so keep the rest.
samples: qemu
	cargo build --release -p branchmark
	$(RECORD_SUITE) --bundled traces/samples

test-recorder: qemu
	cargo test -p branchmark-recorder --test qemu
