.PHONY: dist install-check

CARGO ?= cargo
DIST_PROFILE ?= release
DIST_FOLDER ?= target/dist
DIST_VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
DIST_NAME = branchmark-$(DIST_VERSION)-$(shell rustc --print host-tuple)

# A package of the binary and the manual. The binary carries all that an entry is built against.
dist:
	rm -rf "$(DIST_FOLDER)/$(DIST_NAME)"
	$(CARGO) install --locked --path harness/cli --profile $(DIST_PROFILE) --no-track --root "$(DIST_FOLDER)/$(DIST_NAME)"
	cp -R README.md LICENSE docs "$(DIST_FOLDER)/$(DIST_NAME)"
	cp traces/samples/README.md "$(DIST_FOLDER)/$(DIST_NAME)/TRACES.md"
	tar -C "$(DIST_FOLDER)" -czf "$(DIST_FOLDER)/$(DIST_NAME).tar.gz" "$(DIST_NAME)"
	rm -rf "$(DIST_FOLDER)/$(DIST_NAME)"
	@echo "$(DIST_FOLDER)/$(DIST_NAME).tar.gz"

install-check:
	bash harness/cli/install_check.sh
