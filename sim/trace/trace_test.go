package trace

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards/chip/iso14443"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// cityWithFaults compiles the demo city with every card scheme and high fault rates.
func cityWithFaults(t *testing.T, settings ...string) *engine.Model {
	s, err := scenario.Load("../../examples/democity/scenario.yaml", append([]string{
		"cards.mix=rkf,itso-desfire,itso-7816,en15320",
		"demand.passengers=60",
		"network.days=2",
		"faults.tear_rate=30%",
		"faults.walk_on_rate=20%",
		"faults.passback_rate=20%",
		"faults.missed_check_out_rate=20%",
		"faults.low_balance_rate=50%",
	}, settings...))
	if err != nil {
		t.Fatal(err)
	}
	model, err := engine.Compile(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func throughJSON[T any](t *testing.T, value T) (copied T) {
	encoded, err := json.Marshal(value)
	if err != nil || json.Unmarshal(encoded, &copied) != nil {
		t.Fatalf("%T does not go through JSON (%v)", value, err)
	}
	return copied
}

// tapFromRecord converts the fields that a run's record and a trace have in common.
func tapFromRecord(r record.Tap) Tap {
	return Tap{
		Time:      time.UnixMilli(r.TimeMs),
		Site:      r.Site,
		Kind:      r.Kind,
		Status:    r.Status,
		Reason:    r.Reason,
		Tear:      r.Tear,
		Counter:   r.Counter,
		Balance:   r.Balance,
		Charge:    r.Charge,
		Load:      r.Load,
		TapMicros: r.TapMicros,
	}
}

// formatTap formats the fields to compare. The time comes first, so that sorting puts taps in order.
func formatTap(tap Tap, token int64) string {
	return fmt.Sprint(tap.Time.UnixMilli(), tap.Site, tap.Kind, tap.Status, tap.Reason, tap.Tear,
		tap.Counter, tap.Balance, tap.Charge, tap.Load, tap.TapMicros, token)
}

// runTaps runs the engine's ride stage, and returns each passenger's formatted taps and closing balance. Each of the
// outcomes must occur.
func runTaps(
	t *testing.T, model *engine.Model, outcomes ...string,
) (tapsByCard map[int64][]string, closingBalances map[int64]int64) {
	tables := store.NewFolder(t.TempDir())
	defer tables.Close()
	err := engine.RunLocal(t.Context(), model, tables.Store, engine.Stages[:1], 2, engine.NoProgress, &summary.Tally{})
	if err != nil {
		t.Fatal(err)
	}
	tapsByCard = map[int64][]string{}
	closingBalances = map[int64]int64{}
	seen := map[string]bool{}
	for shard := range model.Shards {
		taps, _ := store.Of(tables.Store, record.Taps).Read(t.Context(), shard)
		for _, tap := range taps {
			tapsByCard[tap.Card] = append(tapsByCard[tap.Card], formatTap(tapFromRecord(tap), tap.Token))
			seen[string(tap.Status)] = true
			seen[tap.Reason] = true
		}
		cards, _ := store.Of(tables.Store, record.Cards).Read(t.Context(), shard)
		for _, card := range cards {
			closingBalances[card.Card] = card.ClosingBalance
		}
	}
	for _, outcome := range outcomes {
		if !seen[outcome] {
			t.Fatalf("no tap of the run ends in %s, so that outcome would go untested", outcome)
		}
	}
	return tapsByCard, closingBalances
}

// checkCommands checks that a tap's commands account for its time, and that only a torn tap or a failed scan ends
// without a response.
func checkCommands(t *testing.T, passenger int64, tap Tap) {
	t.Helper()
	micros := tap.ActivationMicros
	for _, apdu := range tap.APDUs {
		micros += apdu.Micros
	}
	if micros != int64(tap.TapMicros) {
		t.Errorf("passenger %d: activation and commands take %d µs, want %d: %+v", passenger, micros, tap.TapMicros, tap)
	}
	if last := tap.APDUs[len(tap.APDUs)-1]; (tap.Status.Torn() || tap.Reason == record.FailedScan) != (last.Response == "") {
		t.Errorf("passenger %d: a tap with the status %s ends with the response %q", passenger, tap.Status, last.Response)
	}
}

// A run keeps each passenger in memory. Here the passenger is restored from JSON before every tap, as in a workflow.
func TestATraceShowsTheTapsOfTheRun(t *testing.T) {
	t.Run("stored value", func(t *testing.T) { checkTraces(t, cityWithFaults(t)) })
	t.Run("phones and barcodes", func(t *testing.T) {
		checkTraces(t, cityWithFaults(t, "cards.mix=rkf,emv,qr", "barcodes.failure_rate=30%", "lists.hotlist_rate=20%",
			"bank_cards.phone_share=70%", "bank_cards.switch_rate=40%", "bank_cards.mismatch_rate=30%",
			"bank_cards.decline_rate=30%"))
	})
}

func checkTraces(t *testing.T, model *engine.Model) {
	want, closingBalances := runTaps(t, model, string(record.Confirmed), record.LowBalance, "passback")
	for passenger := int64(1); passenger <= model.Demand.Passengers(); passenger++ {
		plan, err := Start(t.Context(), model, passenger)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		plan = throughJSON(t, plan)
		err = plan.Play(Player{
			Step: func(move StepRequest) (*StepResult, error) {
				moved, err := Step(model, throughJSON(t, move))
				if err != nil {
					return nil, err
				}
				got = append(got, formatTap(moved.Tap, moved.Passenger.Tap.Token))
				checkCommands(t, passenger, moved.Tap)
				return throughJSON(t, moved), nil
			},
			Ride:   func(time.Duration) error { return nil },
			Finish: func(person agents.Snapshot) (*int64, error) { return Finish(model, person) },
		})
		if err != nil {
			t.Fatalf("passenger %d: %v", passenger, err)
		}
		slices.Sort(got) // a failed scan has the time of its retry
		slices.Sort(want[passenger])
		if !slices.Equal(got, want[passenger]) {
			t.Fatalf("passenger %d:\n got %q\nwant %q", passenger, got, want[passenger])
		}
		if balance := *plan.Day.ClosingBalance; balance != closingBalances[passenger] {
			t.Fatalf("passenger %d ends with %d, want %d", passenger, balance, closingBalances[passenger])
		}
	}
}

func TestNoKeyIsShownOrSaved(t *testing.T) {
	model := cityWithFaults(t)
	keys, seen := sam.TestKeys(uint64(model.Scenario.Seed)), map[string]bool{}
	for passenger := int64(1); len(seen) < 4; passenger++ {
		day, err := PlayLocal(t.Context(), model, passenger)
		if err != nil {
			t.Fatal(err)
		}
		p, uid := model.NewPassenger(nil), iso14443.NewUID(uint32(passenger))
		seen[day.Scheme] = true
		if err := p.Start(passenger, agents.DrawGroup); err != nil {
			t.Fatal(err)
		}
		family, _, _ := strings.Cut(day.Scheme, "-")
		accessKey := keys.MasterKey(family + " access 1").Diversify(uid[:])
		sectorKey := keys.ClassicSectorKey("rkf 1 TCPU B")
		key := accessKey[:]
		if day.Scheme == "rkf" {
			key = sectorKey[:]
			if !strings.Contains(day.Text(), "FF82000006************ < 9000") {
				t.Errorf("no key is loaded in:\n%s", day.Text())
			}
		}
		if !bytes.Contains(p.Kind().Scheme.NewChip(uint32(passenger)).Image(), key) {
			t.Fatalf("the key to search for is not on the %s card", day.Scheme)
		}
		hexKey := fmt.Sprintf("%X", key)
		if strings.Contains(day.Text(), hexKey) {
			t.Errorf("the trace shows a key of %s", day.Scheme)
		}
		if strings.Contains(fmt.Sprintf("%X", p.Dump().Files), hexKey) {
			t.Errorf("the card dump contains a key of %s", day.Scheme)
		}
		if bytes.Contains(p.Save().ChipChanges, key) {
			t.Errorf("the passenger's snapshot contains a key of %s", day.Scheme)
		}
	}
}
