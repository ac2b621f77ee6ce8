package fares

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
)

// Amount is money in the currency's minor units, such as cents. Its Floor method rounds down to a step.
type Amount = money.Amount

// Factor is a multiplier in billionths. Its Apply method multiplies an [Amount], rounding toward zero.
type Factor = money.Factor

// Rule is a pricing rule written in Go. It is given each fare that starts on the routes that it covers, and returns
// the price to charge instead.
//
// Validators, clearing and the fare command all call the rule, from many goroutines, and cache what it returns.
// The result must therefore depend only on the argument and on the rule's parameters.
type Rule interface {
	// Traits declares what the rule needs to know and which prices it can return. It is called once for each tariff.
	Traits() Traits
	// Price returns the new price of a fare, or fare.Price to leave it unchanged.
	Price(fare Fare) Amount
}

// TransferRule is a [Rule] that also gives transfer discounts. It must declare a [Traits.TransferWindow].
type TransferRule interface {
	Rule
	// TransferPrice is called for two consecutive fares within the transfer window. It returns what the later fare
	// costs, from 0 to later.Price, or false if the change is not a transfer. After a transfer the two fares count
	// as one, which is the earlier fare of the next call, and their operators share its price.
	TransferPrice(earlier, later Fare) (price Amount, ok bool)
}

// Traits is what a [Rule] declares about itself. Validators use it to decide where riders tap out, what a card must
// remember, how long a cached price is valid and how much to charge in advance at check-in.
//
// A rule cannot depend on something that it has not declared, because the [Fare] leaves that out. Every returned
// price is checked against MaxPrice and Step, and the rule is called twice to check that it answers the same.
// If a check fails, the run stops with an error that names the rule's entry in the scenario and says what to change.
type Traits struct {
	// ChangesAt lists the times of day, in whole minutes from midnight, at which the price can change. If it is not
	// empty, the rule is given [Fare.PeriodStart], and midnight counts too. To depend on the date alone, list 0.
	ChangesAt []time.Duration
	// DependsOnAlighting says that the rule needs to know where each leg ends. Riders on the routes that the rule
	// covers then tap out.
	DependsOnAlighting bool
	// TransferWindow is the longest time from the first tap-in of one fare to that of the next, in whole seconds up
	// to 24 hours. A tap-in exactly at the limit is a transfer. It is 0 unless the rule is a [TransferRule].
	TransferWindow time.Duration
	// MaxPrice is the highest price to which the rule can raise a fare, and a multiple of Step. It is 0 for a rule
	// that never raises a price.
	MaxPrice Amount
	// Step divides either the returned price or the difference that the rule makes. 0 means one minor unit.
	// A coarser step lets cards with a small purse field hold larger amounts.
	Step Amount
}

// Fare is what a [Rule] sees of one fare: one or more legs that are paid for together.
type Fare struct {
	// Price comes from the feed or the scenario's prices, after adjustments and after the rules listed earlier.
	// Group discounts and caps apply later.
	Price Amount
	Legs  []FareLeg
	// PeriodStart is the local date of the first tap-in, at the latest time of [Traits.ChangesAt] that is not after
	// that tap-in, or else at midnight. It is a wall-clock reading in the first feed's time zone, although its
	// Location is UTC. It is the zero time if ChangesAt is empty.
	PeriodStart time.Time
}

// FareLeg is travel on one vehicle. Its ids are those of the GTFS feed. A station is a stop's parent station, or
// the stop itself if it has none. A zone is a stop's zone_id, or "".
type FareLeg struct {
	Route, Operator       string
	FromStation, FromZone string
	// ToStation, ToZone and DistanceMetres are set only if the rule declares [Traits.DependsOnAlighting] and covers
	// the leg's route. The distance is measured in straight lines between the stops that have coordinates.
	ToStation, ToZone string
	DistanceMetres    int64
}

var (
	registryMutex sync.RWMutex
	registry      = map[string]func(*Params) (Rule, error){}
	validRuleName = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)
)

// Register makes a rule available to scenarios under a name. Call it from an init function.
//
// The build function makes the rule from a scenario's parameters. It must read every parameter that it accepts,
// because the others are reported as unknown. Register panics if the name is taken, or is anything but lower-case
// letters, digits, "-" and "_" starting with a letter.
func Register(name string, build func(*Params) (Rule, error)) {
	registryMutex.Lock()
	defer registryMutex.Unlock()
	switch {
	case !validRuleName.MatchString(name):
		panic(fmt.Sprintf("fares: %q is not a valid rule name; use lower-case letters, digits, - and _", name))
	case build == nil:
		panic(fmt.Sprintf("fares: rule %q is registered without a build function", name))
	case registry[name] != nil:
		panic(fmt.Sprintf("fares: rule %q is registered twice", name))
	}
	registry[name] = build
}

// RuleNames lists the registered rules in alphabetical order.
func RuleNames() []string {
	registryMutex.RLock()
	defer registryMutex.RUnlock()
	return slices.Sorted(maps.Keys(registry))
}

// NewRule builds a registered rule as a scenario would, which is also how to test one. The parameters are written as
// in a scenario, and currency is an ISO 4217 code. An error about one parameter is a [*ParamError].
func NewRule(name string, params map[string]string, currency string) (Rule, error) {
	registryMutex.RLock()
	build := registry[name]
	registryMutex.RUnlock()
	if build == nil {
		return nil, unknownRule(name)
	}
	p := &Params{values: params}
	p.currency, _ = money.Lookup(currency) // an unlisted code has two decimals
	rule, err := build(p)
	if paramErr := p.firstError(err == nil); paramErr != nil {
		return nil, paramErr
	}
	if err != nil {
		return nil, err
	}
	if rule == nil {
		return nil, fmt.Errorf("fare rule %q was built as nil; fix its build function", name)
	}
	if _, err := checkedTraits(name, rule); err != nil {
		return nil, err
	}
	return rule, nil
}

func unknownRule(name string) error {
	known := RuleNames()
	advice := "this faresim has none"
	if len(known) > 0 {
		advice = "this faresim has " + strings.Join(known, ", ")
	}
	return fmt.Errorf("unknown fare rule %q; %s (a plug-in rule needs a faresim binary that was built with it)",
		name, usererr.Suggest(name, known, advice))
}

// checkedTraits returns a rule's traits with a Step of at least 1, or an error if they are not valid.
func checkedTraits(name string, rule Rule) (Traits, error) {
	const day = 24 * time.Hour
	traits := rule.Traits()
	_, hasTransfers := rule.(TransferRule)
	badTime := func(t time.Duration) bool { return t < 0 || t >= day || t%time.Minute != 0 }
	var problem string
	switch {
	case slices.ContainsFunc(traits.ChangesAt, badTime):
		problem = "ChangesAt must hold whole minutes from 00:00 to 23:59"
	case traits.TransferWindow < 0 || traits.TransferWindow > day || traits.TransferWindow%time.Second != 0:
		problem = "TransferWindow must be whole seconds up to 24 hours"
	case hasTransfers != (traits.TransferWindow > 0):
		problem = "a rule must have both a TransferWindow and a TransferPrice method, or neither"
	case min(traits.Step, traits.MaxPrice) < 0 || max(traits.Step, traits.MaxPrice) > maxAmount:
		problem = fmt.Sprintf("Step and MaxPrice must be from 0 to %d", maxAmount)
	case traits.MaxPrice%max(1, traits.Step) != 0:
		problem = "MaxPrice must be a multiple of Step"
	default:
		traits.Step = max(1, traits.Step)
		return traits, nil
	}
	return Traits{}, fmt.Errorf("fare rule %q declares invalid traits: %s; fix the rule or its parameters", name, problem)
}
