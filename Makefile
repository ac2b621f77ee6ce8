GO ?= go
PYTHON ?= python3
# The real feeds and the SimPy model are other people's, and live beside the repository.
SHARED ?= ../shared
SIMPY := .cache/simpy-4.1.2
CHDB := .cache/chdb/chdb_core-26.9.0.dist-info
ASN1TOOLS := .cache/asn1tools/asn1tools-0.169.0.dist-info
PYEMV := .cache/pyemv/pyemv-1.5.0.dist-info
PYTHON_DESFIRE := .cache/python-desfire/python_desfire-0.1.5.dist-info
SIMPLE_NFC_TAG := .cache/simple-nfc-tag/simple_nfc_tag-0.1.0.dist-info
EMV := .cache/emv/emv-1.0.14.dist-info
RUFF := .cache/ruff/ruff-0.17.8.dist-info
MYPY := .cache/mypy/mypy-2.5.0.dist-info
PIP_INSTALL := PIP_ROOT_USER_ACTION=ignore $(PYTHON) -m pip install --quiet --disable-pip-version-check

VERSION ?= $(shell git describe --tags --always --dirty)
TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

.PHONY: build dist test test-long test-install fuzz test-extend test-race lint lint-python lint-deploy stack-up stack-down test-stack pyscard test-asn1 test-pyemv test-browser bench bench-large bench-load

build:
	$(GO) build -o bin/faresim ./cmd/faresim

dist:
	$(GO) run ./tools/dist $(VERSION) dist $(TARGETS)

# Vetting is lint's job, and here would go through every dependency once more.
# The tests' heaps are small, so at the default GOGC the collector takes a sixth of their time.
test:
	GOGC=400 $(GO) test -vet=off -short ./...

# Only the packages that -short cuts down: whole days of real networks, double tears, all random cases and every guide.
CUT_BY_SHORT := testing\.Short|feedtest\.(Cases|Size)|schemetest\.Test
test-long:
	$(GO) test -vet=off $$($(GO) list -f '{{.Dir}}' ./... | while read -r folder; do \
	  grep -Eqs '$(CUT_BY_SHORT)' "$$folder"/*_test.go && echo ".$${folder#"$$PWD"}"; done)

test-install:
	tools/check-install.sh

# FUZZ picks targets by a pattern on "FOLDER NAME".
FUZZTIME ?= 10s
FUZZ ?= .
fuzz:
	GO=$(GO) tools/fuzz.sh $(FUZZTIME) '$(FUZZ)'

# The example is a module of its own, so it can use only what any other program can.
test-extend:
	cd examples/extend && $(GO) test ./...

# Whole runs take fifteen times as long under the detector, so of the packages that make dozens, it gets the tests of concurrency.
RACE := GORACE=atexit_sleep_ms=0 $(GO) test -vet=off -race -short
MANY_RUNS := cmd/cli|sim|sim/(engine|farelog|response|scenario|scenario/resolve|sizing|study/compare)
CONCURRENCY_TESTS := TestWorkersAndShardsDoNotMatter|TestAnInterrupt|TestEveryKindOfRunAgrees|TestThePurchaseAndTheBill
test-race:
	@bash -ec '. deploy/stack/need.sh; need gcc build-essential'
	$(RACE) $$($(GO) list ./... | grep -Ev '/($(MANY_RUNS))$$')
	$(RACE) -run '$(CONCURRENCY_TESTS)' ./sim/engine ./sim/response ./sim/sizing

# golangci-lint's version is pinned in tools/lint.mod, apart from the product's own dependencies.
lint: lint-python
	@unformatted=$$(gofmt -l */) && test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	$(GO) vet ./...
	$(GO) tool -modfile=tools/lint.mod golangci-lint run
	lint=$$($(GO) tool -n -modfile=tools/lint.mod golangci-lint) && cd examples/extend && "$$lint" run

# The tests' clients use libraries without types, so only the example is type-checked.
lint-python: $(RUFF) $(MYPY)
	$(dir $(RUFF))bin/ruff check
	$(dir $(RUFF))bin/ruff format --check examples
	PYTHONPATH=$(dir $(MYPY)) $(PYTHON) -m mypy --strict --cache-dir .cache/mypy-cache examples/python-validator

lint-deploy:
	deploy/check.sh

stack-up: build
	@deploy/stack/stack.sh up

stack-down:
	@deploy/stack/stack.sh down

test-stack: build $(CHDB) $(PYTHON_DESFIRE) $(SIMPLE_NFC_TAG) $(EMV) pyscard test-asn1 test-pyemv test-browser
	deploy/stack/install.sh pcscd scriptor vpcd-config
	deploy/stack/with-stack.sh $(GO) test -vet=off -count=1 -timeout=20m -p=1 -v ./analytics/clickhouse ./internal/stacktest $(TEST_FLAGS)

# Another implementation of ASN.1 reads our module, and checks our BER and PER.
test-asn1: $(ASN1TOOLS)
	PYTHONPATH=$(abspath $(<D)) FARESIM_TEST_ASN1TOOLS=$(PYTHON) $(GO) test -vet=off -count=1 -v -run TestAsn1toolsAgrees ./cards/scheme/en15320

# Another implementation of EMV's cryptograms checks those of random bank card taps.
test-pyemv: $(PYEMV)
	PYTHONPATH=$(abspath $(<D)) FARESIM_TEST_PYEMV=$(PYTHON) $(GO) test -vet=off -count=1 -v -run TestPyemvAgrees ./cards/scheme/emv

# Chromium opens some reports. Without one on PATH, this installs Debian's smallest.
BROWSER_ON_PATH = command -v chromium || command -v chromium-browser || command -v google-chrome || command -v chromium-headless-shell
test-browser:
	@{ $(BROWSER_ON_PATH); } >/dev/null || bash -ec '. deploy/stack/need.sh; need chromium-headless-shell chromium-headless-shell'
	FARESIM_TEST_BROWSER="$$($(BROWSER_ON_PATH))" $(GO) test -vet=off -count=1 -v -run TestTheReportInABrowser ./sim/runfolder

$(ASN1TOOLS):
	$(PIP_INSTALL) --upgrade --target $(@D) asn1tools==0.169.0

# pyemv uses names that cryptography has deprecated, so that is pinned too.
$(PYEMV):
	$(PIP_INSTALL) --upgrade --target $(@D) pyemv==1.5.0 cryptography==51.0.1

$(PYTHON_DESFIRE):
	$(PIP_INSTALL) --upgrade --target $(@D) python-desfire==0.1.5 pycryptodome==3.23.0

$(SIMPLE_NFC_TAG):
	$(PIP_INSTALL) --upgrade --target $(@D) --no-deps simple-nfc-tag==0.1.0

$(EMV):
	$(PIP_INSTALL) --upgrade --target $(@D) --no-deps emv==1.0.14 pycountry==24.6.1

# simple-nfc-tag and emv need pyscard, which pip would have to compile. The package has no program, so need gets its name.
pyscard:
	@/usr/bin/python3 -c 'import smartcard' 2>/dev/null || bash -ec '. deploy/stack/need.sh; need python3-pyscard python3-pyscard'

$(RUFF):
	$(PIP_INSTALL) --upgrade --target $(@D) ruff==0.17.8

$(MYPY):
	$(PIP_INSTALL) --upgrade --target $(@D) mypy==2.5.0

$(CHDB):
	$(PIP_INSTALL) --upgrade --target $(@D) --no-deps chdb-core==26.9.0

# ONLY names some of the measurements, as in make bench ONLY=weekday,diaries.
bench bench-large: build $(SIMPY)
	PYTHONPATH=$(SIMPY) $(GO) run ./tools/bench $(if $(findstring large,$@),-large) -only="$(ONLY)" bin/faresim $(SHARED)/data $(PYTHON) $(SHARED)/bench/simpy_gates.py

$(SIMPY):
	$(PIP_INSTALL) --target $@ simpy==4.1.2

bench-load: build
	deploy/stack/with-stack.sh tools/bench/load.sh $(SHARED)/data/bart-weekday.yaml
