PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
FUZZTIME ?= 30s
LINT_VERSION := v2.15.0
GOLANGCI_LINT ?= bin/golangci-lint-$(LINT_VERSION)/golangci-lint

export CGO_ENABLED := 0
LDFLAGS = -X main.version=$(VERSION)
# The race detector needs a C compiler. Under CI a missing one is an error.
RACE ?= $(if $(CI)$(shell command -v $(firstword $(shell go env CC))),-race)
TEST_FLAGS = $(RACE) -gcflags=all=-dwarf=false
# The linter compiles as the tests do, so that they share the result.
TEST_ENV = CGO_ENABLED=$(if $(RACE),1,0) GOFLAGS="$(TEST_FLAGS)"

.PHONY: help build run test test-flags bench bench-scale bench-organisation chaos lint fuzz install dist clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  %-19s %s\n", $$1, $$2 }' Makefile

build: ## Build bin/fjernprint
	go build -ldflags "$(LDFLAGS)" -o bin/fjernprint ./cmd/fjernprint

run: build ## Start the demo, send two letters and keep serving
	bin/fjernprint serve --demo --tour

test: ## Run the tests, with the race detector if there is a C compiler
	$(TEST_ENV) go test -vet=off ./...

test-flags:
	@echo "$(TEST_FLAGS)"

# The test binary is run directly, and its own lines dropped, so that the figures come last.
bench = go test -c -o bin/$(1).test ./internal/bench/$(1) && bash -o pipefail -c \
	"bin/$(1).test -test.run '^$$' -test.bench '$(2)' -test.benchtime 1x | grep --line-buffered -Ev '^(goos|goarch|pkg|cpu|PASS)|ns/op'"

bench: ## Measure accept, bulk and pipeline against a bare INSERT
	@$(call bench,letters,Ratios)

bench-scale: ## Measure large batches, a large log and a flood of large requests
	@$(call bench,letters,Scale)

bench-organisation: ## Measure the register, and a load through OS2sync, at two sizes
	@$(call bench,register,Register)
	@$(call bench,os2sync,Load)

chaos: ## Send 10,000 letters through 50 faults; SEED varies their order
	go test -count 1 -timeout 1h -v ./internal/e2e/chaos -args -letters 10000 -faults 50 -seed $(or $(SEED),1)

lint: $(GOLANGCI_LINT) ## Run golangci-lint on all code
	$(TEST_ENV) $(GOLANGCI_LINT) run ./...

bin/golangci-lint-%/golangci-lint:
	GOBIN="$(CURDIR)/$(@D)" GOFLAGS= go install -gcflags=all=-dwarf=false -ldflags=-w github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$*

fuzz: ## Run each fuzz target for FUZZTIME
	@grep -rEo --include='*_test.go' '^func Fuzz[[:alnum:]_]+' . | while IFS=': ' read -r file _ target; do \
		go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) "$${file%/*}" || exit; \
	done

install: build ## Install the binary under DESTDIR and PREFIX
	install -d "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 bin/fjernprint "$(DESTDIR)$(PREFIX)/bin/fjernprint"

dist: ## Build an archive for each of PLATFORMS, with checksums, in dist/
	rm -rf dist
	@set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*} arch=$${platform#*/}; name=fjernprint-$(VERSION)-$$os-$$arch; echo "dist/$$name.tar.gz"; \
		GOOS=$$os GOARCH=$$arch go build -trimpath -ldflags "-s -w $(LDFLAGS)" -o "dist/$$name/fjernprint" ./cmd/fjernprint; \
		cp -R $(wildcard README.md LICENSE* docs) "dist/$$name"; \
		tar -C dist -czf "dist/$$name.tar.gz" "$$name"; \
		rm -r "dist/$$name"; \
	done
	cd dist && $(if $(shell command -v sha256sum),sha256sum,shasum -a 256) *.tar.gz > SHA256SUMS

clean: ## Remove bin/ and dist/; data is kept
	rm -rf bin dist
