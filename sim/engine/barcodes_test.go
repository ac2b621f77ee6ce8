package engine

import (
	"testing"

	"github.com/faresim/faresim/analytics/record"
)

func TestFailedScansCostTimeAndNoFare(t *testing.T) {
	noFaults := []string{"demand.scale=0.1", "faults.tear_rate=0", "faults.low_balance_rate=0", "faults.passback_rate=0"}
	card := run(t, compile(t, demoCity, noFaults...), 1)
	scan := func(rate string) *Model {
		return compile(t, demoCity, append(noFaults, "cards.mix=qr", "barcodes.scan_time=1s", "barcodes.failure_rate="+rate)...)
	}
	perfect := run(t, scan("0"), 1)
	model := scan("50%")
	poor, tables := runWithTables(t, model, 1)
	checkAuditPassed(t, poor)
	checkEqual(t, "fares without failures", perfect.Money.Fares, card.Money.Fares)
	checkEqual(t, "fares with failures", poor.Money.Fares, card.Money.Fares)
	checkEqual(t, "accepted taps", poor.Taps.Accepted, perfect.Taps.Accepted)
	checkEqual(t, "tears", poor.Taps.Torn, 0)
	checkEqual(t, "failures at a rate of 0", perfect.Barcodes.FailedScans, 0)

	// At 50%, a passage has 1/2 + 1/4 + ... + 1/128 failures on average.
	checkAtLeast(t, "failed scans", poor.Barcodes.FailedScans, poor.Taps.Accepted*85/100)
	checkAtMost(t, "failed scans", poor.Barcodes.FailedScans, poor.Taps.Accepted*115/100)

	// A gate takes 1 s to scan and 2.25 s to walk through: 60/3.25 people a minute. A failure adds 1 s and a pause of
	// 1.5 s, which makes about 60/5.73.
	checkEqual(t, "people a minute", *perfect.Gates.PeoplePerMinute, 18.46)
	if got := *poor.Gates.PeoplePerMinute; got < 9.5 || got > 11.5 {
		t.Errorf("with failures, a gate passes %v people a minute; want about 10.5", got)
	}
	for _, tap := range readAllTaps(t, model, tables) {
		if failed := tap.Reason == record.FailedScan; failed != (tap.Token == 0) {
			t.Fatalf("only a failed scan lacks a token: %+v", tap)
		}
	}
}

func TestAHotlistedBarcodeIsRefused(t *testing.T) {
	s := run(t, compile(t, demoCity, "demand.scale=0.05", "cards.mix=qr", "lists.hotlist_rate=50%"), 1)
	checkAuditPassed(t, s)
	checkNonZero(t, "refusals", s.Taps.RefusedBy.Hotlisted)
}

func TestBarcodeSettingsWithoutBarcodesAreNoted(t *testing.T) {
	s := run(t, compileAccountLog(t, busBusTrain, "barcodes.scan_time=2s"), 1)
	checkNotice(t, s, "cards.mix has no qr", true)
}
