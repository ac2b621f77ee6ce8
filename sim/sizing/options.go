package sizing

import (
	"slices"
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
	// Replications is the number of consecutive seeds on which the target must hold.
	Replications int

	MaxValidators int    // for each vehicle
	FleetBy       string // "route" or "operator": which vehicles get the same number of validators

	// KeyFlags has the value of each of [KeyFlags] that was given, by its name.
	KeyFlags map[string]string

	// WithMedia asks for [Result.Media] even if all riders have stored-value cards and no cost is given.
	WithMedia bool

	Settings []string // overrides of the scenario; see [scenario.Load]
	Out      string   // the output folder
	Workers  int
	Progress engine.Progress
}

// KeyFlag is a flag that stands for a scenario key, and overrides it.
type KeyFlag struct {
	Name, Key, Help string
	Switch          bool // it is true if given without a value
}

// KeyFlags lists the flags that stand for keys under sizing.
var KeyFlags = []KeyFlag{
	{Name: "min-gates", Key: "sizing.min_gates", Help: "the minimum `number` of gates for each direction of an array"},
	{Name: "min-array-gates", Key: "sizing.min_array_gates", Help: "the minimum `number` of gates in an array"},
	{Name: "min-wide-gates", Key: "sizing.min_wide_gates", Help: "the minimum `number` of wide gates in an array"},
	{Name: "spare-gate", Key: "sizing.spare_gate", Switch: true, Help: "meet the target with any one gate out of order"},
	{Name: "reversible", Key: "sizing.reversible", Switch: true, Help: "buy reversible gates where fewer then suffice"},
	{
		Name: "min-platform-validators", Key: "sizing.min_platform_validators",
		Help: "the minimum `number` of validators at an ungated station",
	},
	{Name: "range", Key: "sizing.range", Help: "the assumption to vary for a range: `auto|walk|service|none`"},
	{Name: "gate-price", Key: "sizing.prices.gate.unit", Help: "the `price` of one gate, for the bill"},
	{Name: "validator-price", Key: "sizing.prices.vehicle_validator.unit", Help: "the `price` of one validator on a vehicle"},
	{
		Name: "platform-validator-price", Key: "sizing.prices.platform_validator.unit",
		Help: "the `price` of one validator on a platform",
	},
	{Name: "machine-price", Key: "sizing.prices.machine.unit", Help: "the `price` of one ticket machine"},
	{Name: "currency", Key: "sizing.currency", Help: "the `code` of the prices' currency, if not that of the fares"},
	{Name: "years", Key: "sizing.years", Help: "the `number` of years of running costs in the bill"},
}

// applyKeyFlags sets the keys whose flags were given. A blank value counts as not given.
func (o *Options) applyKeyFlags(s *scenario.Scenario) error {
	for _, flag := range KeyFlags {
		if value := o.KeyFlags[flag.Name]; value != "" {
			if err := s.SetByFlag("--"+flag.Name, flag.Key, value); err != nil {
				return err
			}
		}
	}
	return nil
}

// mayChangeTaps reports whether any override is of a key outside the section sizing.
func (o *Options) mayChangeTaps() bool {
	return slices.ContainsFunc(o.Settings, func(setting string) bool { return !strings.HasPrefix(setting, "sizing.") })
}

// These are the values of [Options.FleetBy].
const byRoute, byOperator = "route", "operator"

// Defaults returns the default options: a wait of under 15 s at the scenario's percentile, and up to four validators
// on a vehicle, which is one on each side of two doors.
func Defaults() Options {
	return Options{Wait: 15 * time.Second, Growth: "0%", Replications: 1, MaxValidators: 4, FleetBy: byRoute}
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
	const maxReplications = 30 // a shard's passages are held in memory for all seeds
	switch {
	case o.Wait <= 0 || o.Wait > time.Hour || o.Wait%time.Millisecond != 0:
		return flagError("--wait", o.Wait, "a time such as 15s, from 1ms to 1h")
	case o.Replications < 1 || o.Replications > maxReplications:
		return flagError("--replications", o.Replications, "a number from 1 to %d", maxReplications)
	case o.MaxValidators < 1 || o.MaxValidators > validatorLimit:
		return flagError("--max-validators", o.MaxValidators, "a number from 1 to %d", validatorLimit)
	case o.FleetBy != byRoute && o.FleetBy != byOperator:
		return flagError("--fleet-by", o.FleetBy, "%s or %s", byRoute, byOperator)
	}
	return nil
}
