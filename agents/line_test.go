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

// poissonQueue simulates Poisson arrivals at a line. It returns the mean wait in seconds, and the share of people who
// wait at all.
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

func checkWithin3Percent(t *testing.T, name string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 0.03*want {
		t.Errorf("%s is %.4f, and the formula gives %.4f", name, got, want)
	}
}

func TestOneGateFollowsMD1(t *testing.T) {
	const service = 2.4
	for _, load := range []float64{0.3, 0.6, 0.85} {
		meanWait, waiting := poissonQueue(1, load/service, func(*random.Stream) float64 { return service })
		checkWithin3Percent(t, "the mean wait", meanWait, load*service/(2*(1-load))) // Pollaczek-Khinchine
		checkWithin3Percent(t, "the share who wait", waiting, load)
	}
}

func TestSeveralGatesFollowErlangC(t *testing.T) {
	const service = 2.4
	for gates, erlangs := range map[int]float64{2: 1.2, 4: 3, 10: 8} {
		term, below := 1.0, 0.0
		for k := range gates {
			below += term
			term = term * erlangs / float64(k+1)
		}
		busy := term * float64(gates) / (float64(gates) - erlangs)
		erlangC := busy / (below + busy)
		serviceSeconds := func(rng *random.Stream) float64 { return exponential(rng, service) }
		meanWait, waiting := poissonQueue(gates, erlangs/service, serviceSeconds)
		checkWithin3Percent(t, "the share who wait", waiting, erlangC)
		checkWithin3Percent(t, "the mean wait", meanWait, erlangC*service/(float64(gates)-erlangs))
	}
}

func TestAGateIsBusyForTapsPausesAndTheWalk(t *testing.T) {
	tap := func(micros int32, reason string) *record.Tap {
		return &record.Tap{Presentation: record.Presentation{Kind: record.CheckIn, TapMicros: micros, Reason: reason}}
	}
	party := tap(100_000, "")
	party.Riders = 3
	beIn := tap(100_000, "")
	beIn.Kind = record.BeIn
	const walk = 2 * time.Second
	for _, c := range []struct {
		name string
		taps []*record.Tap
		want time.Duration
	}{
		{"a retry", []*record.Tap{tap(50_000, ""), tap(150_000, "")}, 3700 * time.Millisecond},
		{"a refusal for low balance", []*record.Tap{tap(61_000, record.LowBalance)}, 61 * time.Millisecond},
		{"a party of three", []*record.Tap{party}, 6100 * time.Millisecond},
		{"a be-in rider", []*record.Tap{beIn}, walk},
	} {
		if got := ServiceTime(c.taps, walk); got != c.want {
			t.Errorf("%s takes %v, want %v", c.name, got, c.want)
		}
	}
}
