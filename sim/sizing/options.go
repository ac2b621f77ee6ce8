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

// Options configure a sizing. They match the flags of faresim size, and errors refer to them by those flags.
type Options struct {
	// The target is that, in every quarter hour, this Percentile of the waits is under Wait.
	// An empty Percentile means the scenario's validators.wait_percentile.
	Percentile string
	Wait       time.Duration
	Growth     string // how much to increase the demand, such as "20%"
	SpareGate  bool   // the target must hold with one gate of each line out of order
	MinGates   int    // for each gate line

	MaxValidators int    // for each vehicle
	FleetBy       string // "route" or "operator": which vehicles get the same number of validators

	// The prices are in main units, and empty if unknown. An empty Currency means the feed's.
	GatePrice, ValidatorPrice, PlatformValidatorPrice, MachinePrice, Currency string

	Settings []string // overrides of the scenario; see [scenario.Load]
	Out      string   // the output folder
	Workers  int
	Progress engine.Progress
}

// These are the values of [Options.FleetBy].
const byRoute, byOperator = "route", "operator"

// Defaults returns the default options: a wait of under 15 s at the scenario's percentile, and up to four validators
// on a vehicle, which is one on each side of two doors.
func Defaults() Options {
	return Options{Wait: 15 * time.Second, Growth: "0%", MinGates: 1, MaxValidators: 4, FleetBy: byRoute}
}

// flagError reports an invalid flag value. want is a format that says what to write instead.
func flagError(flag string, value any, want string, args ...any) error {
	return usererr.Place{File: flag}.Errorf("cannot use \"%v\"; write "+want, append([]any{value}, args...)...)
}

// parsePercentile accepts forms such as 95, p95 and 95%. It returns fallback if the option is empty.
func (o *Options) parsePercentile(fallback int64) (int64, error) {
	if o.Percentile == "" {
		return fallback, nil
	}
	percent, exact, ok := tabular.ParseDecimal(strings.Trim(o.Percentile, "pP% "), 0)
	if !ok || !exact || percent < 1 || percent > 100 {
		return 0, flagError("--percentile", o.Percentile, "a whole number from 1 to 100")
	}
	return percent, nil
}

// parseGrowth accepts a percentage, or a fraction below 1. It rejects a number such as 1.2, which could mean either
// 20% or 120%.
func (o *Options) parseGrowth() (money.Factor, error) {
	const maxGrowth = 10 * money.FactorOne
	number, isPercent := strings.CutSuffix(strings.TrimSpace(o.Growth), "%")
	decimals := 9 // a Factor counts billionths
	if isPercent {
		decimals = 7
	}
	billionths, _, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(strings.TrimSpace(number)), decimals)
	growth := money.Factor(billionths)
	if !ok || growth > maxGrowth || !isPercent && growth >= money.FactorOne {
		return 0, flagError("--growth", o.Growth, "a percentage with its sign, such as 20%%, up to 1000%%")
	}
	return growth, nil
}

// validate checks the options that need no parsing.
func (o *Options) validate() error {
	const validatorLimit = 50
	switch {
	case o.Wait <= 0 || o.Wait > time.Hour || o.Wait%time.Millisecond != 0:
		return flagError("--wait", o.Wait, "a time such as 15s, from 1ms to 1h")
	case o.MinGates < 1 || o.MinGates > scenario.MaxLanes:
		return flagError("--min-gates", o.MinGates, "a number from 1 to %d", scenario.MaxLanes)
	case o.MaxValidators < 1 || o.MaxValidators > validatorLimit:
		return flagError("--max-validators", o.MaxValidators, "a number from 1 to %d", validatorLimit)
	case o.FleetBy != byRoute && o.FleetBy != byOperator:
		return flagError("--fleet-by", o.FleetBy, "%s or %s", byRoute, byOperator)
	}
	return nil
}
