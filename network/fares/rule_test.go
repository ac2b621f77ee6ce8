package fares

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/feedtest"
)

// The journeys in this file are on the town feed, where route r costs 100, s costs 200 and x costs 400.

type funcRule struct {
	traits Traits
	price  func(Fare) Amount
}

func (r funcRule) Traits() Traits         { return r.traits }
func (r funcRule) Price(fare Fare) Amount { return r.price(fare) }

type funcTransferRule struct {
	funcRule
	transfer func(earlier, later Fare) (Amount, bool)
}

func (r funcTransferRule) TransferPrice(earlier, later Fare) (Amount, bool) {
	return r.transfer(earlier, later)
}

func unchanged(fare Fare) Amount { return fare.Price }

// transferAt is a rule under which a fare within ten minutes of the first costs a fixed price.
func transferAt(price Amount) Rule {
	return funcTransferRule{
		funcRule: funcRule{traits: Traits{TransferWindow: 10 * time.Minute}, price: unchanged},
		transfer: func(_, _ Fare) (Amount, bool) { return price, true },
	}
}

func withRule(t *testing.T, routes Scope, rule Rule) *Tariff {
	t.Helper()
	return inTown(t, nil, Settings{Rules: []ScopedRule{{Name: "test", Routes: routes, Rule: rule}}})
}

func TestRulesApplyInOrderBetweenAdjustmentsAndTransferDiscounts(t *testing.T) {
	double := funcRule{traits: Traits{MaxPrice: 1000}, price: func(f Fare) Amount { return 2 * f.Price }}
	less30 := funcRule{price: func(f Fare) Amount { return f.Price - 30 }}
	settings := Settings{
		Own:   Own{Adjustments: []Adjustment{{Add: 50}}, Transfers: []Transfer{{PayHighest: true}}},
		Rules: []ScopedRule{{Routes: onR, Rule: double}, {Rule: less30}},
	}
	prices{"r:ab": 270, "s:ab": 220, "s:ab r:bc": 270}.check(t, "priced", inTown(t, nil, settings), 0)
	settings.Models = []Model{NoModel}
	prices{"r:ab": 7}.check(t, "unpriced", inTown(t, nil, settings), 0)
}

func TestOperatorsShareAFareByThePricesAfterRules(t *testing.T) {
	through := feedtest.Tables{"fare_attributes": "fare_id,price,currency_type,transfers / f,100,JPY,"}
	triple := funcRule{traits: Traits{MaxPrice: 300}, price: func(Fare) Amount { return 300 }}
	tariff := inTown(t, through, Settings{Models: []Model{V1}, Rules: []ScopedRule{{Routes: onX, Rule: triple}}})
	journey := legs(tariff, "r:ab x:bc")
	if got := tariff.Apportion(journey, tariff.Price(journey, 0)); !slices.Equal(got, []Share{{0, 25}, {1, 75}}) {
		t.Errorf("got %v, want 100 shared as 100 to 300", got)
	}
}

func TestARuleSeesOnlyWhatItsTraitsDeclare(t *testing.T) {
	start := FareLeg{Route: "r", Operator: "A", FromStation: "e"}
	whole := FareLeg{Route: "r", Operator: "A", FromStation: "e", ToStation: "hall", DistanceMetres: 1000}
	monday := feedtest.Monday.Start(time.UTC)
	peak := Traits{ChangesAt: []time.Duration{9 * time.Hour, 7 * time.Hour}}
	for _, c := range []struct {
		traits      Traits
		journey     string
		leg         FareLeg
		periodStart time.Time
	}{
		{Traits{}, "r:ef@25200", start, time.Time{}},
		{Traits{DependsOnAlighting: true}, "r:ef@25200", whole, time.Time{}},
		{peak, "r:ef@25199", start, monday},
		{peak, "r:ef@25200", start, monday.Add(7 * time.Hour)},
		{peak, "r:ef@32399", start, monday.Add(7 * time.Hour)},
		{peak, "r:ef@86399", start, monday.Add(9 * time.Hour)},
		{peak, "r:ef@86400", start, monday.Add(24 * time.Hour)},
	} {
		var seen Fare
		tariff := withRule(t, nil, funcRule{traits: c.traits, price: func(f Fare) Amount {
			seen = f
			return f.Price
		}})
		tariff.Price(legs(tariff, c.journey), 0)
		if seen.Price != 100 || !slices.Equal(seen.Legs, []FareLeg{c.leg}) || !seen.PeriodStart.Equal(c.periodStart) {
			t.Errorf("%+v on %s saw %+v", c.traits, c.journey, seen)
		}
	}
}

func TestARulesTransferWindowIncludesItsLastSecond(t *testing.T) {
	prices{
		"r:ab s:bc@600": 130, "r:ab s:bc@601": 300, "r:ab x:bc": 500, "x:ab r:bc": 500,
		"r:ab s:bc@300 r:cd@600": 160, "r:ab s:bc@300 r:cd@601": 230,
	}.check(t, "", withRule(t, Scope{true, true, false}, transferAt(30)), 0)
}

func TestAPriceThatBreaksTheTraitsIsAnErrorThatSaysWhatToChange(t *testing.T) {
	returning := func(price Amount, traits Traits) Rule {
		return funcRule{traits: traits, price: func(Fare) Amount { return price }}
	}
	var calls Amount
	counting := funcRule{price: func(Fare) Amount {
		calls++
		return calls
	}}
	for _, c := range []struct {
		rule Rule
		want string // "" if the price is allowed
	}{
		{returning(0, Traits{}), ""},
		{returning(-1, Traits{}), "Price must return 0 or more"},
		{returning(100, Traits{}), ""},
		{returning(101, Traits{}), "set Traits.MaxPrice to at least 101"},
		{returning(150, Traits{MaxPrice: 150}), ""},
		{returning(151, Traits{MaxPrice: 150}), "set Traits.MaxPrice to at least 151"},
		{returning(130, Traits{Step: 30}), "set Traits.MaxPrice to at least 150"},
		{returning(60, Traits{Step: 30}), ""},
		{returning(70, Traits{Step: 30}), ""}, // 30 less than 100
		{returning(80, Traits{Step: 30}), "Traits.Step of 30"},
		{transferAt(100), ""},
		{transferAt(101), "TransferPrice must not exceed later.Price"},
		{transferAt(-1), "TransferPrice must return 0 or more"},
		{counting, "two answers"},
	} {
		tariff := withRule(t, nil, c.rule)
		err := func() (err error) {
			defer RecoverBrokenRule(&err)
			tariff.Price(legs(tariff, "r:ab r:bc"), 0)
			return nil
		}()
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want %q", err, c.want)
		}
	}
}

func TestRecoverBrokenRuleLetsOtherPanicsContinue(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "a bug" {
			t.Errorf("recovered %v, want the original panic", cause)
		}
	}()
	var err error
	defer RecoverBrokenRule(&err)
	panic("a bug")
}

func TestInvalidTraitsAreRejected(t *testing.T) {
	for want, rule := range map[string]Rule{
		"ChangesAt must":        funcRule{traits: Traits{ChangesAt: []time.Duration{24 * time.Hour}}},
		"whole minutes":         funcRule{traits: Traits{ChangesAt: []time.Duration{time.Second}}},
		"up to 24 hours":        funcTransferRule{funcRule: funcRule{traits: Traits{TransferWindow: 25 * time.Hour}}},
		"both a TransferWindow": funcRule{traits: Traits{TransferWindow: time.Hour}},
		"or neither":            funcTransferRule{},
		"must be from 0":        funcRule{traits: Traits{Step: -1}},
		"multiple of Step":      funcRule{traits: Traits{Step: 10, MaxPrice: 105}},
	} {
		_, err := New(town.Read(t), Settings{Rules: []ScopedRule{{Rule: rule}}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// paramsRule records the parameters that it was built with.
type paramsRule struct {
	funcRule
	values []any
}

func init() {
	Register("every-type", func(p *Params) (Rule, error) {
		return paramsRule{values: []any{
			p.Text("text", ""), p.Int("int", "3"), p.Amount("amount", "0"), p.Share("share", "50%"),
			p.Duration("duration", "1h"), p.TimeOfDay("time", "09:30"),
		}}, nil
	})
}

func TestParamsAreParsedOrDefaulted(t *testing.T) {
	rule, err := NewRule("every-type", map[string]string{"text": "a", "amount": "2.5", "duration": "90s"}, "EUR")
	if err != nil {
		t.Fatal(err)
	}
	want := []any{"a", int64(3), Amount(250), Factor(500_000_000), 90 * time.Second, 570 * time.Minute}
	if got := rule.(paramsRule).values; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestInvalidParamsAreNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"text=":        "text: is missing; write some text",
		"amuont=1":     `amuont: unknown parameter; did you mean "amount"?`,
		"int=1.5":      `int: cannot use "1.5"`,
		"int=-1":       `int: cannot use "-1"; write a whole number that is 0 or more`,
		"amount=0.001": `amount: cannot use "0.001"; write an amount of EUR with at most 2 decimals`,
		"amount=-1":    `amount: cannot use "-1"`,
		"share=101%":   `share: cannot use "101%"`,
		"duration=90":  `duration: cannot use "90"`,
		"time=24:00":   `time: cannot use "24:00"`,
	} {
		params := map[string]string{"text": "a"}
		name, value, _ := strings.Cut(setting, "=")
		params[name] = value
		_, err := NewRule("every-type", params, "EUR")
		if !errors.As(err, new(*ParamError)) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestRegisterPanicsOnATakenOrInvalidName(t *testing.T) {
	for name, want := range map[string]string{"every-type": "registered twice", "Off Peak": "not a valid rule name"} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %s, want %s", got, want)
				}
			}()
			Register(name, func(*Params) (Rule, error) { return funcRule{}, nil })
		}()
	}
}
