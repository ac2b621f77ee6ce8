package sim_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/network/fares"
	"github.com/faresim/faresim/sim"
)

// undeclaredSurcharge raises every price, although its traits declare no MaxPrice.
type undeclaredSurcharge struct{}

func (undeclaredSurcharge) Traits() fares.Traits               { return fares.Traits{} }
func (undeclaredSurcharge) Price(fare fares.Fare) fares.Amount { return fare.Price + 100 }

// costlyTransfer charges more for a transfer than for the later fare alone.
type costlyTransfer struct{}

func (costlyTransfer) Traits() fares.Traits               { return fares.Traits{TransferWindow: 24 * time.Hour} }
func (costlyTransfer) Price(fare fares.Fare) fares.Amount { return fare.Price }

func (costlyTransfer) TransferPrice(_, later fares.Fare) (fares.Amount, bool) {
	return later.Price + 100, true
}

func init() {
	fares.Register("surcharge", func(*fares.Params) (fares.Rule, error) { return undeclaredSurcharge{}, nil })
	fares.Register("costly", func(*fares.Params) (fares.Rule, error) { return costlyTransfer{}, nil })
}

func TestARuleThatBreaksItsTraitsIsAnErrorAtItsLineAndLeavesNoFolder(t *testing.T) {
	const city = "../examples/democity"
	for rule, want := range map[string]string{
		"surcharge": "set Traits.MaxPrice to at least",
		"costly":    "TransferPrice must not exceed later.Price",
	} {
		yaml := "fares:\n  rules:\n    hop: {rule: " + rule + "}\nversion: 1\nnetwork: {gtfs: gtfs, date: 2027-03-10}\n"
		s, err := sim.Parse([]byte(yaml), city, "demand.passengers=300")
		if err != nil {
			t.Fatal(err)
		}
		out := filepath.Join(t.TempDir(), "run")
		_, err = sim.Run(t.Context(), s, sim.Options{Out: out})
		problem, ok := errors.AsType[*sim.Error](err)
		if !ok || problem.Key != "fares.rules.hop" || problem.Place.Line != 3 || !strings.Contains(problem.Message, want) {
			t.Errorf("%s: got %#v, want %q at line 3", rule, err, want)
		}
		if _, err := os.Stat(out); err == nil {
			t.Errorf("%s: the run folder was left behind", rule)
		}
	}
}
