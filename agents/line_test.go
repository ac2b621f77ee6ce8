package agents

import (
	"math"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/random"
)

func exponential(rng *random.Stream, mean float64) float64 {
	return -mean * math.Log((float64(rng.Uint64()>>11)+0.5)/(1<<53))
}

// poissonQueue returns the mean wait in seconds, and the share of people who wait at all.
func poissonQueue(
	lanes int,
	arrivalsPerSecond float64,
	serviceSeconds func(*random.Stream) float64,
) (meanWait, waiting float64) {
	const people = 2_000_000
	line := NewLine(lanes)
	rng := random.New(1, "queue", uint64(lanes))
	now := 0.0
	for range people {
		now += exponential(&rng, 1/arrivalsPerSecond)
		_, wait := line.Serve(int64(now*1000), time.Duration(serviceSeconds(&rng)*float64(time.Second)))
		meanWait += wait.Seconds() / people
		if wait > 0 {
			waiting += 1.0 / people
		}
	}
	return meanWait, waiting
}

func within3Percent(t *testing.T, name string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 0.03*want {
		t.Errorf("%s is %.4f, and the formula gives %.4f", name, got, want)
	}
}

func TestOneGateFollowsMD1(t *testing.T) {
	const service = 2.4
	for _, load := range []float64{0.3, 0.6, 0.85} {
		meanWait, waiting := poissonQueue(1, load/service, func(*random.Stream) float64 { return service })
		within3Percent(t, "the mean wait", meanWait, load*service/(2*(1-load))) // Pollaczek-Khinchine
		within3Percent(t, "the share who wait", waiting, load)
	}
}

func TestSeveralGatesFollowErlangC(t *testing.T) {
	const service = 2.4
	for gates, erlangs := range map[int]float64{2: 1.2, 4: 3, 10: 8} {
		term, below := 1.0, 0.0
		for k := range gates {
			below, term = below+term, term*erlangs/float64(k+1)
		}
		busy := term * float64(gates) / (float64(gates) - erlangs)
		erlangC := busy / (below + busy)
		meanWait, waiting := poissonQueue(
			gates,
			erlangs/service,
			func(rng *random.Stream) float64 { return exponential(rng, service) },
		)
		within3Percent(t, "the share who wait", waiting, erlangC)
		within3Percent(t, "the mean wait", meanWait, erlangC*service/(float64(gates)-erlangs))
	}
}

func TestAGateIsBusyForTapsPausesAndTheWalk(t *testing.T) {
	tap := func(micros int32, reason string) *record.Tap {
		return &record.Tap{Presentation: record.Presentation{Kind: record.CheckIn, TapMicros: micros, Reason: reason}}
	}
	if got := ServiceTime([]*record.Tap{tap(50_000, ""), tap(150_000, "")}, 2*time.Second); got != 3700*time.Millisecond {
		t.Errorf("a retry takes %v", got)
	}
	if got := ServiceTime([]*record.Tap{tap(61_000, record.LowBalance)}, 2*time.Second); got != 61*time.Millisecond {
		t.Errorf("being sent to top up takes %v", got)
	}
	party, seen := tap(100_000, ""), tap(100_000, "")
	party.Riders, seen.Kind = 3, record.BeIn
	if three, one := ServiceTime(
		[]*record.Tap{party},
		2*time.Second,
	), ServiceTime(
		[]*record.Tap{seen},
		2*time.Second,
	); three != 6100*time.Millisecond ||
		one != 2*time.Second {
		t.Errorf("a party of three takes %v, and a be-in rider %v", three, one)
	}
}

func TestGatesByRule(t *testing.T) {
	for people, want := range map[int64]int{1: 2, 125: 2, 126: 3, 500: 5} {
		arrivalsMs := []int64{-300_000}
		for i := range people {
			arrivalsMs = append(arrivalsMs, i*300_000/people)
		}
		if got := GatesByRule(arrivalsMs); got != want {
			t.Errorf("%d people in five minutes get %d gates, want %d", people, got, want)
		}
	}
}
