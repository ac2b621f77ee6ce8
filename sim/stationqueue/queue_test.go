package stationqueue

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/random"
)

// erlangC returns the probability of waiting at some servers under an offered load, in erlangs.
func erlangC(servers int, load float64) float64 {
	blocking := 1.0
	for n := 1; n <= servers; n++ {
		blocking = load * blocking / (float64(n) + load*blocking)
	}
	return blocking / (1 - load/float64(servers)*(1-blocking))
}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*want }

func TestMachinesFollowErlangC(t *testing.T) {
	const meanServiceS, entries = 40.0, 800_000
	for _, c := range []struct {
		machines int
		load     float64
	}{{machines: 1, load: 0.5}, {machines: 3, load: 2}, {machines: 8, load: 6}} {
		// A random quarter of a Poisson stream of entries is a Poisson stream too.
		use := Machines{Seed: 1, Share: random.Always / 4, TopUpTime: meanServiceS * time.Second, Phases: 1}
		rng := rand.New(rand.NewPCG(1, 2))
		var queue Queue
		var nowS float64
		for card := range int64(entries) {
			nowS += rng.ExpFloat64() * meanServiceS / c.load / 4
			if visit, visits := use.BeforeEntry(card, int64(1000*nowS)); visits {
				queue = append(queue, visit)
			}
		}
		got := queue.Simulate(c.machines, Target{Percentile: 95}, nil)
		wantWaiting := erlangC(c.machines, c.load)
		wantMeanS := wantWaiting * meanServiceS / (float64(c.machines) - c.load)
		waiting := float64(got.Waited) / float64(got.Passages)
		meanS := float64(got.TotalWaitMs) / 1000 / float64(got.Passages)
		t.Logf("%+v: %.3f wait, for %.2f s; Erlang C gives %.3f and %.2f s", c, waiting, meanS, wantWaiting, wantMeanS)
		if !near(waiting, wantWaiting, 0.03) || !near(meanS, wantMeanS, 0.06) {
			t.Errorf("%+v does not follow Erlang C", c)
		}
	}
}

func TestServiceTimesHaveTheirMeanAndVariance(t *testing.T) {
	const draws = 50_000
	for phases, wantVariance := range map[int]float64{0: 0, 1: 3600, 4: 900} { // the squared mean over the phases
		use := Machines{Seed: 1, TopUpTime: time.Second, SaleTime: time.Minute, Phases: phases}
		var sum, squares float64
		for card := range int64(draws) {
			seconds := use.ForLoad(card, 0, true).Service.Seconds()
			sum += seconds
			squares += (seconds - 60) * (seconds - 60)
		}
		if !near(sum/draws, 60, 0.02) || !near(squares/draws, wantVariance, 0.05) {
			t.Errorf("%d phases: mean %.1f, variance %.0f", phases, sum/draws, squares/draws)
		}
	}
}

// Sixty people arrive together and take 2 s each. With n devices the last waits 2 s for each of the ceil(60/n)-1 before
// them: 14 s with 8 devices, and 16 s with 7.
func TestMinDevicesClearATrainInTheTimeCalculated(t *testing.T) {
	var train Queue
	for range 60 {
		train = append(train, Visit{Service: 2 * time.Second})
	}
	target := Target{Wait: 15 * time.Second, Percentile: 100}
	for _, c := range []struct{ minimum, maximum, want int }{{1, 1000, 8}, {3, 1000, 8}, {9, 1000, 9}, {1, 5, 5}} {
		if got := MinDevices([]Queue{nil, train}, target, c.minimum, c.maximum); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
	if got := train.Simulate(7, Target{Percentile: 100}, nil); got.Worst.WaitMs != 16_000 || got.LongestQueue != 53 {
		t.Errorf("7 devices: %+v", got)
	}
}

// People who come together to one machine, and take a minute each, wait 0, 1, 2 and 3 minutes.
func TestOneLongWaitInAQuietQuarterHourAddsNoMachine(t *testing.T) {
	for _, c := range []struct {
		people, want int
		percentile   int64
	}{{people: 3, percentile: 95, want: 1}, {people: 4, percentile: 95, want: 2}, {people: 3, percentile: 100, want: 2}} {
		queue := make(Queue, c.people)
		for i := range queue {
			queue[i].Service = time.Minute
		}
		target := Target{Wait: 2 * time.Minute, Percentile: c.percentile, IgnoreOneWait: true}
		if got := MinDevices([]Queue{queue}, target, 1, 10); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
