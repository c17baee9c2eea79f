GO ?= go
PREFIX ?= /usr/local
DIST ?= dist
TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
VERSION ?= $(shell packaging/version.sh)
export CGO_ENABLED = 0

.PHONY: install dist paper build run test interop conformance generate bench race soak

build:
	$(GO) build -ldflags '-X cranemu/internal/cli.version=$(VERSION)' -o bin/cranemu ./cmd/cranemu

install: build
	GO="$(GO)" packaging/install.sh bin/cranemu "$(DESTDIR)$(PREFIX)" "$(PREFIX)"

dist: build
	GO="$(GO)" packaging/dist.sh "$(DIST)" "$(VERSION)" $(TARGETS)

run: build
	bin/cranemu run

test:
	$(GO) test -timeout 30m ./...

# The tests with the race detector, in the nodes' processes too. Needs a C compiler. Findings go
# to files, since nobody reads the output of a node that a test kills.
race:
	CGO_ENABLED=1 $(GO) build -race -o bin/cranemu-race ./cmd/cranemu
	rm -f bin/race-found.*
	CGO_ENABLED=1 CRANEMU_TEST_PROGRAM="$(CURDIR)/bin/cranemu-race" GORACE='atexit_sleep_ms=0 log_path="$(CURDIR)/bin/race-found"' \
		$(GO) test -race -count 1 -p 1 -timeout 60m ./...; status=$$?; ! cat bin/race-found.* 2>/dev/null && exit $$status

# Real time with loss, jitter and RRH restarts. It fails if memory grows or the run hangs.
SOAK ?= 30m
soak:
	$(GO) test -tags soak -run '^TestSoak$$' -count 1 -timeout 0 -v ./internal/test/e2e -soak $(SOAK)

# The paper's figures and tables. An interrupted run goes on where it stopped.
paper: build
	bin/cranemu paper --out out/paper --force

# Tests against third-party software. .ci/packages lists what they need.
interop:
	$(GO) test -tags interop -run '^TestInterop' -count 1 -p 1 -timeout 30m ./...

# The PUSCH requirements of TS 38.104, and the decoder's published points. MARGINS=1 also finds each row's margin.
conformance:
	$(GO) test -tags conformance -run '^TestConformance' -count 1 -timeout 30m -v ./internal/phy/...
	$(GO) test -tags conformance -count 1 -timeout 60m -v ./internal/test/conformance $(if $(MARGINS),-margins)

# The kernels' amd64 assembly.
generate:
	cd internal/dsp/kernel/_gen && $(GO) run . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg kernel
	cd internal/dsp/kernel/_gen && for p in phy/ldpc phy/ulsch dsp/baseband; do \
		$(GO) run . -out ../../../$$p/kernels_amd64.s -stubs ../../../$$p/kernels_amd64.go -pkg $${p#*/} || exit; done

# Our figures beside the peers'. Needs a C compiler, libopenblas-dev, libvolk2-dev, rt-tests and chromium.
bench: build
	cd bench && CGO_ENABLED=1 $(GO) run . $(SECTIONS)
