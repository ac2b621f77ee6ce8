GO ?= go
PYTHON ?= python3
# The real feeds and the SimPy model are other people's, and live beside the repository.
SHARED ?= ../shared
SIMPY := .cache/simpy-4.1.2

.PHONY: build test lint bench stack-up stack-down

build:
	$(GO) build -o bin/faresim ./cmd/faresim

test:
	$(GO) test ./...

# golangci-lint's version is pinned in tools/lint.mod, apart from the product's own dependencies.
lint:
	@unformatted=$$(gofmt -l cmd examples internal) && test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) vet ./...
	$(GO) tool -modfile=tools/lint.mod golangci-lint run

stack-up: build
	@deploy/stack/stack.sh up

stack-down:
	@deploy/stack/stack.sh down

bench: build $(SIMPY)
	PYTHONPATH=$(SIMPY) $(GO) run ./internal/bench bin/faresim $(SHARED)/data/bart-weekday.yaml $(PYTHON) $(SHARED)/bench/simpy_gates.py

$(SIMPY):
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --target $@ simpy==4.1.2
