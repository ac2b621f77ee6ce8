package gates

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/network/fares"
)

// service gives 25 people a minute.
const service = 2400 * time.Millisecond

var target = Target{Wait: 15 * time.Second, Percentile: 95}

// at returns the Unix time of a time of day on a Wednesday.
func at(hour, minute int) int64 {
	return time.Date(2025, 1, 15, hour, minute, 0, 0, time.UTC).UnixMilli()
}

// stream returns people who come one after another. With a gap of 0, they come at once.
func stream(fromMs int64, people int, gapMs int64) (passages []Passage) {
	for i := range int64(people) {
		passages = append(passages, Passage{ArrivedMs: fromMs + i*gapMs, Service: service, People: 1})
	}
	return passages
}

func needingWide(passages []Passage) []Passage {
	for i := range passages {
		passages[i].NeedsWide = true
		passages[i].Service = 6 * time.Second
	}
	return passages
}

func newArray(entries, exits []Passage) *Array {
	return &Array{Passages: [2][]Passage{entries, exits}, Zone: time.UTC}
}

func waitsMs(r *Result, direction Group) []int64 {
	byIndex := map[int32]int64{}
	for _, s := range r.Served {
		if s.Direction == direction {
			byIndex[s.Index] = s.WaitMs
		}
	}
	waits := make([]int64, len(byIndex))
	for i, wait := range byIndex {
		waits[i] = wait
	}
	return waits
}

func check(t *testing.T, what string, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// tidal has two people a second with the tide for an hour, which keeps 4.8 gates busy. One every three seconds goes
// against it, which keeps 0.8 busy. The tide runs in at 08:00 and out at 17:00.
func tidal() *Array {
	return newArray(
		slices.Concat(stream(at(8, 0), 7200, 500), stream(at(17, 0), 1200, 3000)),
		slices.Concat(stream(at(8, 0), 1200, 3000), stream(at(17, 0), 7200, 500)))
}

func TestATidalStationNeedsFourGatesFewerIfTheyReverse(t *testing.T) {
	seeds := []*Array{tidal()}
	for _, c := range []struct {
		rules Rules
		want  Equipment
	}{
		{Rules{MinPerDirection: 1}, Equipment{Entry: 5, Exit: 5}},
		{Rules{MinPerDirection: 1, Reversible: true}, Equipment{Entry: 1, Exit: 1, Reversible: 4}},
		{Rules{MinPerDirection: 1, Spare: true}, Equipment{Entry: 6, Exit: 6}},
		// One spare will do for both directions, since a reversible gate can take the place of any other.
		{Rules{MinPerDirection: 1, Spare: true, Reversible: true}, Equipment{Entry: 1, Exit: 1, Reversible: 5}},
		{Rules{MinPerDirection: 1, Keep: Equipment{Entry: 7, Reversible: 2}}, Equipment{Entry: 7, Exit: 3, Reversible: 2}},
		{Rules{MinPerDirection: 6, MinWide: 1, Reversible: true}, Equipment{Entry: 6, Exit: 6, Wide: 1}},
	} {
		check(t, fmt.Sprintf("%+v", c.rules), MinEquipment(seeds, target, c.rules).Equipment, c.want)
	}
	plan := seeds[0].Simulate(Equipment{Entry: 1, Exit: 1, Reversible: 4}, 95).Plan
	if len(plan) != 1 || plan[0].Gates != 4 || plan[0].From > 8*clock.Hour || plan[0].To < 9*clock.Hour || plan[0].To > 17*clock.Hour {
		t.Errorf("the gates should turn once, between the peaks: %v", plan)
	}
}

func TestAStatedPlanIsFollowedEvenIfItIsWrong(t *testing.T) {
	// Six people come at 07:59:57.6. One gate takes the first. At 08:00 it is free again and two more turn to face them.
	a := newArray(stream(at(8, 0)-2400, 6, 0), stream(at(8, 30), 2, 0))
	a.Plan = Plan{{Span: fares.Span{Days: [7]bool{time.Wednesday: true}, From: 8 * clock.Hour, To: 9 * clock.Hour}, Gates: 2}}
	r := a.Simulate(Equipment{Entry: 1, Exit: 1, Reversible: 2}, 95)
	check(t, "entries", waitsMs(r, Entry), []int64{0, 2400, 2400, 2400, 4800, 4800})
	check(t, "exits", waitsMs(r, Exit), []int64{0, 2400})
}

func TestATrainClearsItsGatesInTheTimeCalculated(t *testing.T) {
	a := newArray(nil, stream(at(8, 20), 100, 0))
	r := a.Simulate(Equipment{Exit: 4}, 95)
	// Rider n, from 0, waits for n/4 others at each gate.
	check(t, "the last wait", waitsMs(r, Exit)[99], 24*2400)
	check(t, "the 95th wait", r.Worst[Exit].WaitMs, 23*2400)
	check(t, "the queue", a.LongestQueue(r, Exit), Peak{People: 96, AtMs: at(8, 20)})

	// The 95th rider may wait for six others: 94/14 is 6, and 94/13 is 7.
	choice := MinEquipment([]*Array{newArray(nil, stream(at(7, 0), 50, 0)), a}, target, Rules{MinPerDirection: 1})
	check(t, "the choice", choice.Equipment, Equipment{Entry: 1, Exit: 14})
	check(t, "ways to take one away", len(choice.Fewer), 1)
	decided := choice.Fewer[0]
	check(t, "what decided", []any{decided.Seed, decided.Group, decided.Worst.StartMs, decided.Worst.WaitMs},
		[]any{1, Exit, at(8, 15), 7 * 2400})
}

func TestAQueueGrowsByArrivalsLessDepartures(t *testing.T) {
	// The 61st person comes after 60 s, when one gate has started 1 + 60/2.4 = 26. A party of four waits the other way.
	exits := stream(at(8, 1), 2, 0)
	exits[1].People = 4
	a := newArray(stream(at(8, 0), 61, 1000), exits)
	r := a.Simulate(Equipment{Entry: 1, Exit: 1}, 95)
	check(t, "people waiting to enter", a.LongestQueue(r, Entry).People, 35)
	check(t, "both directions", a.LongestQueue(r, Entry, Exit), Peak{People: 39, AtMs: at(8, 1)})
}

func TestAWideGateServesBothWaysAndThoseWhoNeedItFirst(t *testing.T) {
	build := func(reserved bool) *Array {
		a := newArray(stream(at(8, 0), 4, 0), needingWide(stream(at(8, 0)+1000, 2, 0)))
		a.WideReserved = reserved
		return a
	}
	e := Equipment{Entry: 1, Exit: 1, Wide: 1}
	// The second entry takes the idle wide gate until 2.4 s. Then the exits have it, although the exit gate is idle.
	shared := build(false).Simulate(e, 95)
	check(t, "entries", waitsMs(shared, Entry), []int64{0, 0, 2400, 4800})
	check(t, "exits", waitsMs(shared, Exit), []int64{1400, 7400})
	check(t, "their worst quarter hour", shared.Worst[WideRiders].WaitMs, 7400)

	reserved := build(true).Simulate(e, 95)
	check(t, "entries at a reserved gate", waitsMs(reserved, Entry), []int64{0, 2400, 4800, 7200})
	check(t, "exits at a reserved gate", waitsMs(reserved, Exit), []int64{0, 6000})

	none := build(false).Simulate(Equipment{Entry: 1, Exit: 1}, 95)
	check(t, "exits without a wide gate", waitsMs(none, Exit), []int64{300_000, 300_000})
	check(t, "let through by staff", none.WithoutGate, 2)

	// Of seven at once, the last may wait for two others, so they need three gates.
	party := newArray(needingWide(stream(at(8, 0), 7, 0)), nil)
	check(t, "the choice", MinEquipment([]*Array{party}, target, Rules{MinPerDirection: 1}).Equipment, Equipment{Entry: 1, Exit: 1, Wide: 3})
}

func TestGatesOutOfOrder(t *testing.T) {
	a := newArray(nil, stream(at(8, 0), 7, 0))
	a.Outages = []Outage{{FromMs: at(7, 0), ToMs: at(8, 0) + 3000, Any: 2}}
	check(t, "one gate for 3 s, and then three", waitsMs(a.Simulate(Equipment{Entry: 1, Exit: 3}, 95), Exit),
		[]int64{0, 2400, 3000, 3000, 4800, 5400, 5400})

	closed := newArray(nil, slices.Concat(stream(at(8, 0), 1, 0), stream(at(8, 58), 1, 0)))
	closed.Outages = []Outage{{FromMs: at(8, 0), ToMs: at(9, 0), Any: All}}
	r := closed.Simulate(Equipment{Entry: 2, Exit: 2, Wide: 1}, 95)
	check(t, "staff, and then the repair", waitsMs(r, Exit), []int64{300_000, 120_000})
	check(t, "let through by staff", r.WithoutGate, 1)
	choice := MinEquipment([]*Array{closed}, target, Rules{MinPerDirection: 1})
	check(t, "buying cannot help", []any{choice.Equipment, choice.Met}, []any{Equipment{Entry: 1, Exit: 1}, false})
}

func TestStaticFormulas(t *testing.T) {
	for people, want := range map[int]int{1: 2, 125: 2, 126: 3, 500: 5} {
		a := newArray(slices.Concat(stream(at(7, 55), 1, 0), stream(at(8, 0), people, 300_000/int64(people))), nil)
		check(t, fmt.Sprint(people, " in five minutes"), a.ByRule(Entry), want)
	}
	// 300 entries in five minutes take 300/125 = 2.4 gates, and a train of 400 takes 400 × 1.25/50 = 10.
	together := newArray(stream(at(8, 0), 300, 1000), stream(at(8, 5), 400, 100))
	check(t, "at the same peak", together.Formula(), Formula{Entry: 3, Exit: 10, Extra: 2})
	apart := newArray(stream(at(8, 0), 300, 1000), stream(at(17, 5), 200, 100))
	check(t, "at different peaks", apart.Formula(), Formula{Entry: 1, Exit: 5, Extra: 1})
	check(t, "fixed gates for both peaks", apart.Buildable(), Equipment{Entry: 3, Exit: 5, Wide: 1})
}

func randomArray(rng *rand.Rand, like *Array) *Array {
	a := new(*like)
	for direction := range a.Passages {
		for range 8 {
			surge := stream(at(7, 0)+rng.Int64N(4*3_600_000), rng.IntN(120), 100+rng.Int64N(1000))
			needingWide(surge[:min(len(surge), rng.IntN(3))])
			a.Passages[direction] = append(a.Passages[direction], surge...)
		}
		slices.SortStableFunc(a.Passages[direction], func(a, b Passage) int { return int(a.ArrivedMs - b.ArrivedMs) })
	}
	return a
}

func TestTheChoiceMeetsTheTargetAndEveryRemovalMissesIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 40 {
		like := &Array{Zone: time.UTC, WideReserved: i%3 == 0}
		like.Outages = []Outage{{FromMs: at(8, 10), ToMs: at(9, 20), Any: rng.IntN(3)}}
		seeds := []*Array{randomArray(rng, like), randomArray(rng, like)}
		rules := Rules{MinPerDirection: 1 + rng.IntN(2), MinWide: 1, Reversible: i%2 == 0}
		meets := func(e Equipment) bool {
			return !slices.ContainsFunc(seeds, func(a *Array) bool {
				r := a.Simulate(e, target.Percentile)
				return r.WithoutGate > 0 || max(r.Worst[Entry].WaitMs, r.Worst[Exit].WaitMs, r.Worst[WideRiders].WaitMs) >= 15_000
			})
		}
		choice := MinEquipment(seeds, target, rules)
		if !choice.Met || !meets(choice.Equipment) {
			t.Fatalf("case %d: %+v misses the target", i, choice)
		}
		for k := range kind(kindCount) {
			e := choice.Equipment.plus(k, -1)
			allowed := min(e.Entry, e.Exit) >= rules.MinPerDirection && e.Reversible >= 0 && e.Wide >= 1
			if allowed && meets(e) {
				t.Errorf("case %d: %+v would do in place of %+v", i, e, choice.Equipment)
			}
		}
		for _, period := range seeds[0].Simulate(choice.Equipment, 95).Plan {
			if period.To-period.From < clock.Hour {
				t.Errorf("case %d: gates turn again within %v", i, period)
			}
		}
	}
}

// Reversible gates can stand in for the minimum of fixed ones, but no count may fall below none.
func TestManyKeptReversibleGatesLeaveNoNegativeCount(t *testing.T) {
	rules := Rules{MinPerDirection: 2, Keep: Equipment{Reversible: 8}, DropSurplus: true}
	choice := MinEquipment([]*Array{{}}, Target{Wait: time.Second, Percentile: 95}, rules)
	if choice.Equipment != (Equipment{Reversible: 4}) || len(choice.Fewer) > 0 {
		t.Errorf("got %+v", choice)
	}
	rules.MinPerArray = 6
	rules.Keep.Exit = 3
	if e := MinEquipment([]*Array{{}}, Target{Wait: time.Second, Percentile: 95}, rules).Equipment; e.Entry != 0 || e.Total() != 6 {
		t.Errorf("got %+v", e)
	}
}
