package sizing

import (
	"strings"
	"time"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// Options are the flags of faresim size, by which its errors name them.
type Options struct {
	// Percentile of the waits in every quarter hour must be under Wait. A blank one is the scenario's.
	Percentile string
	Wait       time.Duration
	Growth     string // of the demand, as "20%"
	GateOut    bool   // the target must hold with one gate of each line out of order
	MinGates   int
	// MaxValidators is how many a vehicle's doors can use. FleetBy says which vehicles get the same number.
	MaxValidators int
	FleetBy       string
	// Prices are in main units, and blank if unknown. A blank Currency is the feed's.
	GatePrice, ValidatorPrice, Currency string

	Settings []string // see [scenario.Load]
	Out      string
	Workers  int
	Progress engine.Progress
}

const byRoute, byOperator = "route", "operator"

// Defaults asks that 95% wait under 15 s, on vehicles with two doors and a validator on each side of both.
func Defaults() Options {
	return Options{Wait: 15 * time.Second, Growth: "0%", MinGates: 1, MaxValidators: 4, FleetBy: byRoute}
}

func flagError(flag string, value any, want string, args ...any) error {
	return usererr.Place{File: flag}.Errorf("cannot use \"%v\"; write "+want, append([]any{value}, args...)...)
}

func (o *Options) readPercentile(scenarios int64) (int64, error) {
	if o.Percentile == "" {
		return scenarios, nil
	}
	percent, exact, ok := tabular.Decimal(strings.Trim(o.Percentile, "pP% "), 0)
	if !ok || !exact || percent < 1 || percent > 100 {
		return 0, flagError("--percentile", o.Percentile, "a whole number from 1 to 100")
	}
	return percent, nil
}

// check also reads the growth.
func (o *Options) check() (growth money.Factor, err error) {
	const mostValidators, mostGrowth = 50, 10 * money.Whole
	number, percent := strings.CutSuffix(strings.TrimSpace(o.Growth), "%")
	places := 9
	if percent {
		places = 7
	}
	billionths, _, ok := tabular.Decimal(tabular.WithPoint(strings.TrimSpace(number)), places)
	switch growth = money.Factor(billionths); {
	case !ok || growth > mostGrowth || !percent && growth >= money.Whole: // 1.2 could be meant as 20%
		err = flagError("--growth", o.Growth, "a percentage with its sign, such as 20%%, up to 1000%%")
	case o.Wait <= 0 || o.Wait > time.Hour || o.Wait%time.Millisecond != 0:
		err = flagError("--wait", o.Wait, "a time such as 15s, from 1ms to 1h")
	case o.MinGates < 1 || o.MinGates > scenario.MaxLanes:
		err = flagError("--min-gates", o.MinGates, "a number from 1 to %d", scenario.MaxLanes)
	case o.MaxValidators < 1 || o.MaxValidators > mostValidators:
		err = flagError("--max-validators", o.MaxValidators, "a number from 1 to %d", mostValidators)
	case o.FleetBy != byRoute && o.FleetBy != byOperator:
		err = flagError("--fleet-by", o.FleetBy, "%s or %s", byRoute, byOperator)
	}
	return growth, err
}
