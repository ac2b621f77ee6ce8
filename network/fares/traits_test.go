package fares

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/gtfs"
)

// generator makes random tariffs and journeys on the town feed.
type generator struct{ random.Stream }

func pick[T any](d *generator, choices ...T) T { return choices[d.Below(int64(len(choices)))] }

// rows makes a random number of table rows. Each column lists the values to choose from, where "-" is a blank.
func (d *generator) rows(minRows, maxRows int64, columns ...string) (text string) {
	for range d.Between(minRows, maxRows) {
		for _, cells := range columns {
			text += strings.Trim(pick(d, strings.Fields(cells)...), "-") + ","
		}
		text += " / "
	}
	return text
}

func (d *generator) tariff(t *testing.T) *Tariff {
	const groups, areas, products = "g h i -", "A B C H - - - - -", "p50 p100 p200 p300 p400"
	timeframes := pick(d, "-", "-", "- - - peak monday")
	changes := feedtest.Tables{
		"fare_media": "fare_media_id,fare_media_type / card,2 / cash,0",
		"fare_products": strings.Replace(town["fare_products"], "currency", "currency,fare_media_id",
			1) + " / p100,35,JPY,cash / cash,20,JPY,cash",
		"fare_leg_rules": legRules + pick(d, ",rule_priority / ", ",rule_priority / ", ",transfer_only / ", ",note / ") +
			d.rows(2, 9, groups, "r s x - -", areas, areas, products+" cash", timeframes,
				pick(d, "-", "-", timeframes), "0 0 0 1"),
		"fare_transfer_rules": transferRules + d.rows(0, 3, groups, groups, "0 1 2", "- p10 p50 less50 less400 cash",
			"- 1 2", "- 600 1800", "0 1 1 2 3"),
		"fare_leg_join_rules": joinRules + d.rows(0, pick[int64](d, 0, 0, 2), "r s x", "r s x -",
			pick(d, "- ", "-", "b,hall c,d")),
		"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration / f,120,JPY,1,900",
	}
	scope := func() Scope { return pick(d, nil, onR, onS, onX) }
	when := func() When {
		when := When{Routes: scope(), During: pick(d, nil, nil, mondayPeak), Outside: pick(d, nil, nil, nil, mondayPeak)}
		when.Within = pick(d, nil, nil, nil, d.zones())
		when.Via = pick(d, nil, nil, nil, d.zones())
		when.From = pick(d, nil, nil, nil, d.stops())
		when.To = pick(d, nil, nil, nil, d.stops())
		return when
	}
	amount := func(choices ...money.Amount) money.Amount { return pick(d, choices...) }
	less := func() Reduction { return Reduction{pick(d, 0, money.FactorOne/3, money.FactorOne), amount(0, 0, 24)} }
	var own Own
	for range pick(d, 0, 0, 1, 2) {
		own.Prices = append(own.Prices, Price{
			When: when(), Base: amount(0, 100, 103), PerKm: amount(0, 0, 17), PerMinute: amount(0, 0, 0, 3),
			ByZones: pick(d, nil, []money.Amount{50, 72, 150}), Step: amount(0, 25, 50), Min: amount(0, 110),
			Max: amount(0, 164), RateDivisor: pick[int64](d, 0, 10), Rounding: pick(d, "", money.Nearest, money.Down),
			Measure: pick(d, StopToStop, StraightLine), ByPairs: pick(d, nil, nil, nil, d.pairs()),
			ByDistance: pick(d, nil, nil, []Band{{UpToMetres: 1500, Amount: 60}, {UpToMetres: 4000, Amount: 93}}),
			ByZonesPassed: pick(d, nil, nil,
				NewZoneTable([]ZoneFare{{Zones: d.zones(), Amount: 45}, {Zones: d.zones(), Amount: 80}})),
		})
	}
	for range pick(d, 0, 0, 1, 3) {
		own.Adjustments = append(own.Adjustments, Adjustment{
			When: when(), Add: amount(0, 16, 50, -8), Reduction: less(), Step: amount(0, 25), Stacks: pick(d, false, true),
			Rise: pick(d, 0, 0, money.FactorOne/10), Rounding: pick(d, "", money.Nearest, money.Up),
			Min: amount(0, 0, 33), Max: amount(0, 0, 181),
		})
	}
	for range pick(d, 0, 0, 1, 2) {
		own.Transfers = append(own.Transfers, Transfer{
			From: scope(), To: scope(), Within: pick[clock.Seconds](d, 0, 700), MaxTransfers: pick(d, 0, 1),
			Reduction: less(), Step: amount(0, 25),
			PayHighest: pick(d, false, true), ChangeTime: pick[clock.Seconds](d, 0, 0, 300), OneFare: d.Below(4) == 0,
			ChangeOf: pick(d, "", "", OtherRoute, OtherOperator, OtherStation), Across: scope(), ProRata: d.Below(2) == 0,
		})
	}
	var rules []ScopedRule
	for range pick(d, 0, 0, 1, 2) {
		rules = append(rules, ScopedRule{Routes: scope(), Rule: d.rule()})
	}
	return inTown(t, changes, Settings{Models: []Model{pick(d, V2, V2, V2, V2, V1)}, Own: own, Rules: rules})
}

// maxTownStops is at least the number of stops in the town feed.
const maxTownStops = 16

func (d *generator) zones() *ZoneSet {
	zones := &ZoneSet{Routes: pick(d, nil, nil, onR)}
	for range maxTownStops {
		zones.Stops = append(zones.Stops, pick(d, InNoZone, OutsideZones, OnBoundary, InsideZones, InsideZones, InsideZones))
	}
	return zones
}

func (d *generator) stops() (stops StopSet) {
	for range maxTownStops {
		stops = append(stops, pick(d, false, true, true))
	}
	return stops
}

func (d *generator) pairs() *PairTable {
	table := &PairTable{
		Places:  []TablePlace{{IsStation: true}, {}, {}},
		Amounts: map[[2]int32]money.Amount{{0, 1}: 70, {1, 1}: 35, {1, 2}: 140, {2, 1}: 105},
		OneWay:  pick(d, false, true),
	}
	for range maxTownStops {
		table.PlacesOf = append(table.PlacesOf, pick(d, []int32{0, 1}, []int32{1}, []int32{2}, []int32{1, 2}))
	}
	return table
}

// rule makes a rule with random traits, whose price depends on everything that it is shown.
func (d *generator) rule() Rule {
	traits := Traits{
		ChangesAt:          pick(d, nil, []time.Duration{6 * time.Hour, 8 * time.Hour}),
		DependsOnAlighting: pick(d, false, true),
		MaxPrice:           600,
		Step:               6,
	}
	hash := func(fares ...Fare) Amount { return Amount(crc32.ChecksumIEEE(fmt.Append(nil, fares))) }
	rule := funcRule{traits: traits, price: func(fare Fare) Amount { return hash(fare) % 100 * 6 }}
	if pick(d, false, true) {
		return rule
	}
	rule.traits.TransferWindow = 700 * time.Second
	return funcTransferRule{funcRule: rule, transfer: func(earlier, later Fare) (Amount, bool) {
		return 0, hash(earlier, later)%3 > 0
	}}
}

// ride makes the legs between one pair of taps. Each usually starts where the previous one ended.
func (d *generator) ride(from int32, tapped clock.Seconds) (legs []Leg) {
	ended := tapped + pick[clock.Seconds](d, 0, 300, 900, 4000)
	for i := range pick(d, 1, 1, 1, 2) {
		leg := Leg{Route: int32(d.Below(3)), From: pick(d, from, from, int32(d.Below(7))), TapInTime: tapped,
			TapOutTime: ended, NoTapBefore: i > 0}
		leg.Calls = []gtfs.Call{{Stop: leg.From, CanBoard: true}}
		for range d.Between(1, 3) {
			leg.To = int32(d.Below(7))
			leg.Calls = append(leg.Calls, gtfs.Call{Stop: leg.To, CanBoard: true, CanAlight: true})
		}
		legs, from = append(legs, leg), leg.To
	}
	return legs
}

func (d *generator) journey() []Leg {
	legs := d.ride(int32(d.Below(7)), pick[clock.Seconds](d, 20000, 24000, 31000, 82000, 86000))
	for range d.Below(4) {
		last := legs[len(legs)-1]
		ride := d.ride(last.To, last.TapOutTime+pick[clock.Seconds](d, 0, 200, 600, 2000))
		ride[0].AfterStopover = d.Below(4) == 0
		legs = append(legs, ride...)
	}
	return legs
}

// journeyCheck validates one journey's price against the dependencies that the tariff reports.
type journeyCheck struct {
	*testing.T
	tariff *Tariff
	rider  Rider
	legs   []Leg
}

func (t journeyCheck) total(legs []Leg) money.Amount { return t.tariff.Price(legs, t.rider).Total }

func (t journeyCheck) expect(legs []Leg, why string) {
	if t.total(legs) != t.total(t.legs) {
		t.Fatalf("%s, but %+v costs %d and %+v costs %d", why, t.legs, t.total(t.legs), legs, t.total(legs))
	}
}

func (t journeyCheck) changed(change func(*Leg)) []Leg {
	legs := slices.Clone(t.legs)
	for i := range legs {
		change(&legs[i])
	}
	return legs
}

func (t journeyCheck) checkTransfers() {
	for i := 1; i < len(t.legs); i++ {
		last, next := t.legs[i-1], t.legs[i]
		after := t.tariff.TransfersAfter(last.Route)
		shares := after.FromTapIn > 0 && next.TapInTime-last.TapInTime <= after.FromTapIn ||
			after.FromLastTap > 0 && next.TapInTime-last.TapOutTime <= after.FromLastTap ||
			after.UntilStopover && !next.AfterStopover
		shares = shares && t.tariff.TransfersAfter(next.Route).Any()
		if !next.NoTapBefore && !shares && t.total(t.legs[:i])+t.total(t.legs[i:]) != t.total(t.legs) {
			t.Fatalf("%+v share a fare before leg %d, beyond %+v", t.legs, i, after)
		}
	}
}

func (t journeyCheck) checkAlighting() {
	for i, leg := range t.legs {
		if leg.NoTapBefore || i+1 < len(t.legs) && t.legs[i+1].NoTapBefore || t.tariff.DependsOnAlighting(leg.Route, leg.Calls) {
			continue
		}
		legs := slices.Clone(t.legs)
		legs[i].To = leg.Calls[1].Stop
		legs[i].Calls = leg.Calls[:2]
		legs[i].TapOutTime = leg.TapInTime
		t.expect(legs, "alighting does not matter")
	}
}

func (t journeyCheck) checkTimes() {
	if !t.tariff.UsesTapOutTimes() {
		t.expect(t.changed(func(leg *Leg) { leg.TapOutTime = leg.TapInTime }), "ends do not matter")
	}
	if slices.ContainsFunc(t.legs[1:], func(leg Leg) bool { return !leg.NoTapBefore }) {
		return
	}
	if !t.tariff.DependsOnTime() {
		t.expect(t.changed(func(leg *Leg) { leg.TapInTime, leg.TapOutTime = 0, 0 }), "times do not matter")
	}
	if since := t.tariff.LastPriceChange(t.legs[0].TapInTime); !t.tariff.UsesTapOutTimes() {
		t.expect(t.changed(func(leg *Leg) { leg.TapInTime, leg.TapOutTime = since, since }), "nothing has changed since")
	}
}

func (t journeyCheck) checkAmountsAndSteps() {
	var unit money.Amount
	for _, amount := range t.tariff.Amounts() {
		for value := amount.Value; value != 0; {
			unit, value = value, unit%value
		}
	}
	quote, steps := t.tariff.Explain(t.legs, t.rider)
	for i, part := range quote.Parts {
		var sum money.Amount
		for _, step := range steps[i] {
			sum += step.Amount
		}
		if len(steps[i]) == 0 || !part.Unpriced &&
			(sum != part.Price || sum < 0 || sum != 0 && (unit == 0 || sum%unit != 0)) {
			t.Fatalf("%+v has the steps %+v, with the amounts %+v", part, steps[i], t.tariff.Amounts())
		}
	}
}

func TestReportedTraitsCoverEverythingThatAffectsAPrice(t *testing.T) {
	for seed := range uint64(feedtest.Cases(250)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := &generator{random.New(seed, "tariff", 0)}
			tariff := d.tariff(t)
			rider, _ := tariff.FindRider("", pick(d, "", "cash")) // v1 has only the full fare
			outcomes := map[string]string{}
			for range 150 {
				check := journeyCheck{t, tariff, rider, d.journey()}
				check.checkTransfers()
				check.checkAlighting()
				check.checkTimes()
				check.checkAmountsAndSteps()

				check.legs = d.ride(int32(d.Below(7)), 0)
				path := check.changed(func(leg *Leg) {
					leg.TapInTime, leg.TapOutTime = tariff.LastPriceChange(22000), tariff.LastPriceChange(22000)
				})
				key := string(tariff.AppendSignature(nil, path))
				outcome := fmt.Sprint(tariff.Price(path, rider), tariff.Weigh(path, 0, len(path), LegFares))
				if other, seen := outcomes[key]; seen && other != outcome {
					t.Fatalf("%+v gives %s, and a path of the same signature %s", path, outcome, other)
				}
				outcomes[key] = outcome
			}
		})
	}
}
