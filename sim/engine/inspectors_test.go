package engine

import (
	"testing"

	"github.com/faresim/faresim/analytics/record"
)

// Every ride is inspected, so an inspection stands between each check-in and its check-out.
func TestWritingInspectorsChangeNoMoney(t *testing.T) {
	const inspected, mix = "validators.inspection_rate=1", "cards.mix={rkf: 1, en15320: 1, itso-desfire: 1}"
	reading := run(t, onTwoOperators(t, inspected, mix, "validators.inspectors=read"), 2)
	model := onTwoOperators(t, inspected, mix, "validators.inspectors=write")
	writing, tables := runWithTables(t, model, 2)
	checkAuditPassed(t, writing)
	checkEqual(t, "money", writing.Money, reading.Money)
	checkEqual(t, "inspections", writing.Inspections, reading.Inspections)
	checkEqual(t, "valid cards", writing.Inspections.Valid, 300)
	checkEqual(t, "counter gaps", writing.Records.CardCounterGaps, 0)
	for _, tap := range readAllTaps(t, model, tables) {
		written := tap.Status == record.Done && tap.CounterAfter == tap.Counter+1
		if tap.Kind == record.Inspection && written == (tap.Scheme == "itso-desfire") {
			t.Fatalf("an inspection has the record %+v", tap)
		}
	}
}

func TestWritingInspectorsPassTheAuditUnderFaults(t *testing.T) {
	s := run(t, onTwoOperators(t, "validators={inspection_rate: 1, inspectors: write}", "network.days=2",
		"faults={tear_rate: 0.3, walk_on_rate: 0.5, cloned_card_rate: 0.2}"), 2)
	checkAuditPassed(t, s)
	checkNonZero(t, "clones found", s.Detection.ClonedCards.Found)
	checkEqual(t, "false alarms for clones", s.Detection.ClonedCards.FalseAlarms, 0)
}
