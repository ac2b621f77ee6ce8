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

func troubledCity(t *testing.T) *engine.Model {
	s, err := scenario.Load("../../examples/democity/scenario.yaml", []string{
		"cards.mix=rkf,itso-desfire,itso-7816,en15320",
		"demand.passengers=60",
		"network.days=2",
		"faults.tear_rate=30%",
		"faults.walk_on_rate=20%",
		"faults.passback_rate=20%",
		"faults.missed_check_out_rate=20%",
		"faults.low_balance_rate=50%",
	})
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

// The run's passengers never leave memory. Here each tap starts from nothing but JSON.
func TestATraceShowsTheTapsOfTheRun(t *testing.T) {
	model, tables := troubledCity(t), store.NewFolder(t.TempDir())
	defer tables.Close()
	if err := engine.RunLocal(
		t.Context(),
		model,
		tables.Store,
		engine.Stages[:1],
		2,
		engine.NoProgress,
		&summary.Tally{},
	); err != nil {
		t.Fatal(err)
	}
	want, closing, seen := map[int64][]string{}, map[int64]int64{}, map[string]bool{}
	for shard := range model.Shards {
		taps, _ := store.Of(tables.Store, record.Taps).Read(t.Context(), shard)
		for _, tap := range taps {
			want[tap.Card] = append(
				want[tap.Card],
				fmt.Sprint(
					tap.TimeMs,
					tap.Site,
					tap.Kind,
					tap.Status,
					tap.Reason,
					tap.Tear,
					tap.Counter,
					tap.Balance,
					tap.Charge,
					tap.Load,
					tap.TapMicros,
				),
			)
			seen[string(tap.Status)], seen[tap.Reason] = true, true
		}
		cards, _ := store.Of(tables.Store, record.Cards).Read(t.Context(), shard)
		for _, card := range cards {
			closing[card.Card] = card.ClosingBalance
		}
	}
	if !seen[string(record.Confirmed)] || !seen[record.LowBalance] || !seen["passback"] {
		t.Fatalf("the run is too tame to test with: %v", seen)
	}
	for passenger := int64(1); passenger <= model.Demand.Passengers(); passenger++ {
		plan, err := Start(t.Context(), model, passenger)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		plan = throughJSON(t, plan)
		err = plan.Play(Player{
			Step: func(move Move) (*Moved, error) {
				moved, err := Step(model, throughJSON(t, move))
				tap, micros := moved.Tap, moved.Tap.ActivationMicros
				got = append(
					got,
					fmt.Sprint(
						tap.Time.UnixMilli(),
						tap.Site,
						tap.Kind,
						tap.Status,
						tap.Reason,
						tap.Tear,
						tap.Counter,
						tap.Balance,
						tap.Charge,
						tap.Load,
						tap.TapMicros,
					),
				)
				for _, apdu := range tap.APDUs {
					micros += apdu.Micros
				}
				if micros != int64(tap.TapMicros) || tap.Status.Torn() != (tap.APDUs[len(tap.APDUs)-1].Response == "") {
					t.Errorf("passenger %d: the commands do not make up the tap %+v", passenger, tap)
				}
				return throughJSON(t, moved), err
			},
			Ride:   func(time.Duration) error { return nil },
			Finish: func(person agents.Snapshot) (*int64, error) { return Finish(model, person) },
		})
		slices.Sort(want[passenger])
		if err != nil || !slices.Equal(got, want[passenger]) || *plan.Day.ClosingBalance != closing[passenger] {
			t.Fatalf("passenger %d (%v):\n got %q\nwant %q", passenger, err, got, want[passenger])
		}
	}
}

func TestNoKeyIsShownOrSaved(t *testing.T) {
	model := troubledCity(t)
	keys, seen := sam.TestKeys(uint64(model.Scenario.Seed)), map[string]bool{}
	for passenger := int64(1); len(seen) < 4; passenger++ {
		day, err := Local(t.Context(), model, passenger)
		if err != nil {
			t.Fatal(err)
		}
		p, uid := model.NewPassenger(nil), iso14443.NewUID(uint32(passenger))
		seen[day.Scheme] = true
		if p.Start(passenger, agents.DrawGroup) != nil {
			t.Fatal("no card is issued")
		}
		sectorKey, accessKey := keys.ClassicSectorKey(
			"rkf 1 TCPU B",
		), keys.MasterKey(strings.Split(day.Scheme, "-")[0]+" access 1").
			Diversify(uid[:])
		key := accessKey[:]
		if day.Scheme == "rkf" {
			key = sectorKey[:]
			if !strings.Contains(day.Text(), "FF82000006************ < 9000") {
				t.Errorf("no key is loaded in:\n%s", day.Text())
			}
		}
		if !bytes.Contains(p.Kind().Scheme.NewChip(uint32(passenger)).Image(), key) {
			t.Fatalf("that is not a key of a card of %s", day.Scheme)
		}
		if strings.Contains(day.Text()+fmt.Sprintf("%X", p.Dump()), fmt.Sprintf("%X", key)) ||
			bytes.Contains(p.Save().ChipChanges, key) {
			t.Errorf("a key of %s is exposed", day.Scheme)
		}
	}
}
