package sizing

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

func arrayOf(t *testing.T, r *Result, id string) Place {
	t.Helper()
	i := slices.IndexFunc(r.Purchase, func(p Place) bool { return p.Family == gateFamily && p.ID == id })
	if i < 0 {
		t.Fatalf("no gates at %s", id)
	}
	return r.Purchase[i]
}

// In the simple scenario, station =b needs 8 exit gates and the minimum of 1 entry gate. It has 3 of each, so it buys 5
// exit gates and has 2 entry gates too many. Route 01 needs 8 validators on each of its 2 vehicles.
func TestThePurchaseAndTheBillMatchSumsOnPaper(t *testing.T) {
	assets := writeText(t, filepath.Join(t.TempDir(), "assets.csv"), "station,gates\n=b,6\n")
	r, folder := mustSize(t, writeSimpleScenario(t), func(o *Options) {
		o.MaxValidators = 10
		o.Settings = []string{
			"stations.assets=" + assets, "sizing.currency=EUR", "sizing.spares=10%", "sizing.years=5",
			"sizing.prices={gate: {unit: 20000, installation: 5000, yearly: 1111}, vehicle_validator: {unit: 1000}}",
		}
	})
	b := arrayOf(t, r, "=b")
	if got := fmt.Sprint(b.cells(), " ", b.DecidedBy.Direction, b.DecidedBy.QuarterStart.Format(" 15:04 "), *b.DecidedBy.WaitS,
		" ", b.Formula); got != "[6 9 5 2] exit 09:15 15 1 + 1 + 1 = 3" {
		t.Errorf("station =b: %s", got)
	}
	a := arrayOf(t, r, "a")
	if a.Existing != nil || a.ToBuy != 2 || a.DecidedBy.Reason != byMinimum {
		t.Errorf("station a: %+v", a)
	}
	// 7 gates, 1 spare and their installation are 195,000. 17 validators and 2 spares are 19,000.
	const capital, yearly = 195_000 + 19_000, 7 * 1111
	bill := r.Bill
	if bill.Capital != 100*capital || bill.Lifetime != 100*(capital+5*yearly) || bill.Rounded != 100*250_000 ||
		!slices.Equal(bill.LeftOut, []string{"installing and running the vehicle validators"}) {
		t.Errorf("%+v", bill)
	}
	csv, err := os.ReadFile(filepath.Join(folder, purchaseFile))
	if err != nil {
		t.Fatal(err)
	}
	all := string(csv) + r.Text(folder)
	for _, want := range []string{",gate,6,9,5,2,yes,demand,", "\na,,A,,gate,unknown,2,2,0,yes,minimum,", "a surplus of 2 gates"} {
		if !strings.Contains(all, want) {
			t.Errorf("no %q in\n%s", want, all)
		}
	}
}

// With n gates, the 38th of 40 riders waits 37 div n passages. A passage takes 1.5731 s at half the walk through a gate,
// and 5.8538 s at twice. Under 15 s is then 9 passages with 4 gates, and 2 passages with 13.
func TestTheRangeOverServiceTimeMatchesSumsOnPaper(t *testing.T) {
	r, _ := mustSize(t, writeSimpleScenario(t), func(o *Options) { o.Settings = []string{"sizing.service_factor=2"} })
	if got := arrayOf(t, r, "=b").NeededRange; *got != (Span{Low: 1 + 4, High: 1 + 13}) {
		t.Errorf("got %v", got)
	}
	if r.Ranges[0].Assumption != scenario.ServiceTime || r.Ranges[1].units() != 0 {
		t.Errorf("walks of 0 s should not move the answer: %+v", r.Ranges)
	}
}

// The range moves taps that are already made. It must agree with simulating the other walks from the start.
func TestTheRangeOverWalksMatchesSizingWithThoseWalks(t *testing.T) {
	path := writeSimpleScenario(t)
	size := func(walk, assumption string) Place {
		r, _ := mustSize(t, path, func(o *Options) {
			o.Settings = []string{"demand.scale=10", "sizing.walk_factor=2", "riders.platform_walk=" + walk}
			o.KeyFlags["range"] = assumption
		})
		return arrayOf(t, r, "=b")
	}
	want := Span{Low: size("40s-120s", "none").Needed, High: size("10s-30s", "none").Needed}
	if got := *size("20s-60s", "walk").NeededRange; got != want || want.Low >= want.High {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBadSettingsNameTheirKeyOrFlag(t *testing.T) {
	path := writeSimpleScenario(t)
	for want, change := range map[string]func(*Options){
		"--replications":      func(o *Options) { o.Replications = 0 },
		"--min-gates":         func(o *Options) { o.KeyFlags["min-gates"] = "0" },
		"--gate-price":        func(o *Options) { o.KeyFlags["gate-price"] = "25,000" },
		"--validator-price":   func(o *Options) { o.KeyFlags["validator-price"] = "0" },
		"--currency":          func(o *Options) { o.KeyFlags["currency"] = "QQQ" },
		`mean "wide_gate"`:    func(o *Options) { o.Settings = []string{"sizing.prices.wide_gates.unit=1"} },
		"sizing.walk_factor:": func(o *Options) { o.Settings = []string{"sizing.walk_factor=1"} },
	} {
		if _, _, err := trySize(t, path, change); !usererr.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestSettingsThatTheAnswerDoesNotFollowAreNoted(t *testing.T) {
	path := writeSimpleScenario(t)
	assets := writeText(t, filepath.Join(t.TempDir(), "assets.csv"), "route,vehicles,validators\n01,1,1\n")
	for setting, want := range map[string]string{
		"sizing.years=5": "there is no bill",
		"sizing.prices.platform_validator.unit=1": "platform_validator is not used",
		"sizing.min_gates=1":                      "is raised to 2",
		"sizing.min_platform_validators=3":        "min_platform_validators is not used",
		"stations.assets=" + assets:               "fewer vehicles than the timetable needs on 1 route",
	} {
		r, _ := mustSize(t, path, func(o *Options) { o.Settings = []string{"version=2", "sizing.range=none", setting} })
		if !strings.Contains(strings.Join(r.Warnings, "\n"), want) {
			t.Errorf("%s: %q", setting, r.Warnings)
		}
	}
}
