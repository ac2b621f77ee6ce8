package engine

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/counts"
	"github.com/faresim/faresim/internal/feedtest"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/sites"
)

// generator draws the parts of a random scenario.
type generator struct{ random.Stream }

func (d *generator) pick(choices ...string) string { return choices[d.Below(int64(len(choices)))] }

// tariff gives the ring's routes and zones some fares with every kind of rule, of one model or the other.
func (d *generator) tariff() feedtest.Tables {
	if d.Below(3) == 0 {
		return d.tariffV2()
	}
	fares, rules := "fare_id,price,currency_type,transfers,transfer_duration,agency_id", "fare_id,route_id,origin_id,destination_id,contains_id"
	for fare := range d.Between(1, 7) {
		fares += fmt.Sprintf(
			"\n%d,%d,JPY,%s,%s,%s",
			fare,
			d.Below(900),
			d.pick("", "", "0", "1", "2"),
			d.pick("", "0", "1000", "5400", "172800"),
			d.pick("", "", "rail", "road"),
		)
		for range d.Below(5) {
			rules += fmt.Sprintf(
				"\n%d,%s,%s,%s,%s",
				fare,
				d.pick("", "", "m", "n", "x", "y"),
				d.pick("", "", "1", "2"),
				d.pick("", "", "1", "2", "3"),
				d.pick("", "", "", "1", "2"),
			)
		}
	}
	return feedtest.Tables{"fare_attributes": fares, "fare_rules": rules}
}

func (d *generator) tariffV2() feedtest.Tables {
	tables := feedtest.Tables{
		"networks":            "network_id / rail / road",
		"route_networks":      "network_id,route_id / rail,m / rail,n / road,x / road,y",
		"areas":               "area_id / 1 / 2",
		"stop_areas":          "area_id,stop_id / 1,a / 1,b / 2,c / 2,d / 2,e",
		"timeframes":          "timeframe_group_id,start_time,end_time,service_id / am,06:00:00,09:00:00,daily",
		"fare_leg_join_rules": "from_network_id,to_network_id" + d.pick("", " / rail,rail", " / road,road"),
		"fare_products":       "fare_product_id,amount,currency / off,-90,JPY",
		"fare_leg_rules":      "leg_group_id,network_id,from_area_id,to_area_id,from_timeframe_group_id,to_timeframe_group_id,fare_product_id,rule_priority",
		"fare_transfer_rules": "from_leg_group_id,to_leg_group_id,transfer_count,duration_limit,duration_limit_type,fare_transfer_type,fare_product_id",
	}
	for i := range 4 {
		tables["fare_products"] += fmt.Sprintf(" / p%d,%d,JPY", i, d.Below(900))
		tables["fare_leg_rules"] += fmt.Sprintf(
			" / g%d,%s,%s,%s,%s,p%d,%d",
			i%2,
			d.pick("", "rail", "road"),
			d.pick("", "", "1"),
			d.pick("", "", "2"),
			d.pick(",", ",", "am,", ",am"),
			i,
			d.Below(2),
		)
		tables["fare_transfer_rules"] += fmt.Sprintf(
			" / %s,%s,%d,%s",
			[]string{"g0,g0,-1", "g1,g1,1", "g0,g1,", "g1,g0,"}[i],
			d.pick(",", "900,2", "3600,0", "5400,1", "90000,3"),
			d.Below(3),
			d.pick("", "off", "p0"),
		)
	}
	return tables
}

// rules are own fares, caps, products and groups. Route x may be gated, and then shares its gates with rail.
func (d *generator) rules(covers func() string) []string {
	return []string{
		"fares.periods.peak=[Mon-Fri 07:00-09:30, Sat 22:00-02:00]",
		"fares.prices=" + d.pick(
			"",
			"",
			"{a: {covers: [x], by_zones: [100, 170]}}",
			"{a: {during: peak, amount: 90, per_minute: 7, most: 800}}",
		),
		"fares.adjustments=" + d.pick("", "", "{a: {during: peak, add: 30}}", "{a: {outside: peak, discount: 15%}}"),
		"fares.transfers=" + d.pick(
			"",
			"",
			"{a: {within: 1h, pay_dearest: true}}",
			"{a: {from: [rail], to: [road], within: 20m, off: 120}}",
		),
		"fares.caps=" + d.pick("", fmt.Sprintf("{daily: {amount: %d}}", d.Below(900)),
			fmt.Sprintf("{daily: {amount: %d}, weekly: {amount: %d, covers: %s}}", d.Below(1500), d.Below(2000), covers())),
		"fares.frequency_discounts=" + d.pick(
			"",
			"",
			"{2: 50%, 5: 100%}",
		),
		"fares.missed_check_out=" + d.pick("", "", "950"),
		"fares.round_down_to=" + d.pick("", "10"),
		"fares.day_starts=" + d.pick("03:00", "08:30"),
		fmt.Sprintf(
			"fares.products={pass: {kind: pass, days: %d, price: 1200, covers: %s}, ten: {kind: carnet, journeys: %d, price: 999, days: 2, covers: %s},"+
				"back: {kind: return, price: 310, change_time: 5m, covers: %s}, one: {kind: single, price: 150}}",
			d.Between(1, 9),
			covers(),
			d.Between(1, 4),
			covers(),
			covers(),
		),
		fmt.Sprintf(
			"riders.groups={half: {share: 15%%, discount: 50%%, round: %s, round_to: 5, products: %s}, a: {share: 15%%, products: [pass, back]},"+
				"b: {share: 15%%, products: %s, auto_top_up: 500}, party: {share: 10%%, party: 3, products: %s}, billed: {share: 10%%, account: true}}",
			d.pick(
				"down",
				"up",
				"nearest",
			),
			d.pick("[]", "[pass]"),
			d.pick("[ten]", "[back, ten, one]"),
			d.pick("[]", "[one]"),
		),
		"settlement={top_up_commission: 1.5%, sales_commission: 4%, reimbursement: {half: 70%}, rule: " + d.sharing() + ", by_product: {pass: " + d.sharing() + "}}",
	}
}

func (d *generator) sharing() string {
	return d.pick("leg-fares", "distance", "boardings", "first-operator", "{rail: 2, road: 1}")
}

func (d *generator) faults() (settings []string) {
	for _, key := range strings.Fields("faults.tear faults.walk_on faults.missed_check_out faults.passback faults.low_balance faults.lost_device " +
		"faults.cloned_card faults.bad_seal validators.inspection lists.hotlist lists.remote_top_up") {
		settings = append(settings, key+"_rate="+d.pick("0", "0", "0", "0.1", "0.4", "1"))
	}
	for _, key := range strings.Fields("lost_upload repeated_upload outage") {
		settings = append(settings, "faults."+key+"_rate="+d.pick("0", "0.3", "0.7"))
	}
	return append(
		settings,
		"uplinks.stations="+d.pick("online", "depot"),
		"uplinks.vehicles="+d.pick("online", "depot"),
		"uplinks.buffer="+d.pick("3", "1000", "1000"),
	)
}

func TestAnyTariffProductsAndFaultsLeaveTheBooksBalancedAndNobodyAboveACap(t *testing.T) {
	var all summary.Summary
	capped := 0
	for seed := range uint64(propertyCases()) {
		d := generator{random.New(seed, "case", 0)}
		mode := d.pick("flat", "check-out", "gated")
		settings := append(
			d.faults(),
			fmt.Sprint("seed=", seed),
			"demand.passengers=100",
			"network.date=2026-10-31",
			fmt.Sprint("network.days=", d.Between(1, 4)),
			fmt.Sprint(
				"fares.fallback=",
				10*d.Below(3),
			),
			fmt.Sprintf("validators.passback=%dm", d.Below(4)),
			"riders.max_opening_balance=900",
			everyScheme,
			"validators.tapping.x="+mode,
		)
		if seed%4 > 0 {
			settings = append(settings, d.rules(func() string { return d.pick("[]", "[y]", "[rail, x]") })...)
		}
		if seed%8 == 1 {
			settings = append(settings, "cards.mix=en15320", "riders.groups.billed.be_in=true")
		}
		model := compile(t, ring.With(d.tariff()).Write(t), settings...)
		model.Shards = 2
		s, tables := runWithTables(t, model, 2)
		taps, tears, r := s.Taps, s.Tears, s.Records
		if !s.Audit.Passed || s.Money.Unexplained != 0 || s.Money.Apportioned != s.Money.Fares || !s.Ledger.Balanced || tears.Unrecoverable != 0 ||
			taps.RefusedBy.UnusableCard > 0 && s.Lists.Blocked+s.Detection.ClonedCards.Injected == 0 ||
			taps.Total != taps.Accepted+taps.Refused+taps.Torn || taps.Torn != tears.RolledBack+tears.Committed ||
			r.Received-r.Duplicates-r.Rejected+r.Lost != taps.Total+s.TopUps+s.Sales+s.BeInBeOuts+s.Inspections.Total || r.DeviceGaps > r.Lost ||
			s.Detection.BadSeals.Found != s.Uplinks.LostBy.Altered || s.Detection.BadSeals.FalseAlarms+s.Detection.ClonedCards.FalseAlarms != 0 ||
			s.Lists.TopUpsCollected > s.Lists.TopUpsOrdered || s.Lists.Blocked > s.Lists.Hotlisted ||
			s.Uplinks.MaxBuffered > model.Scenario.Uplinks.Buffer ||
			s.Journeys.Requested != model.Journeys() ||
			s.Journeys.Requested != s.Journeys.Completed+s.Journeys.Unserved {
			s.TapsByQuarterHour, s.GateLines, s.Ledger.Entries = nil, nil, nil
			t.Fatalf("%q\n%+v", settings, s)
		}
		capped += checkDailyCap(t, model, tables)
		counts.Add(&all.Money.Money, &s.Money.Money)
		counts.Add(&all.Anomalies, &s.Anomalies)
		counts.Add(&all.Records, &s.Records)
		counts.Add(&all.OtherPresentations, &s.OtherPresentations)
		counts.Add(&all.Lists, &s.Lists)
		counts.Add(&all.Differences, &s.Differences)
		counts.Add(&all.Detection, &s.Detection)
		counts.Add(&all.Uplinks.LostBy, &s.Uplinks.LostBy)
	}
	reached := threshold.Numbers(&all)
	for _, path := range strings.Fields(`money.fares money.billed money.prepaid money.cloned_cards money.lost_uploads records.doubts_unsettled
		records.card_counter_gaps clearing.at_ride_limit clearing.missed_check_outs clearing.split_in_gates sales presences inspections.not_checked_in
		inspections.hotlisted lists.blocked lists.rides_after_report lists.top_ups_collected differences.ride_limit.over detection.cloned_cards.found
		detection.lost_writes.found uplinks.lost_by.device_lost uplinks.lost_by.buffer_full uplinks.lost_by.altered`) {
		if value := reached[path]; value == nil || *value == 0 || capped == 0 {
			t.Errorf("the cases never reach %s, or a cap (%d)", path, capped)
		}
	}
}

func propertyCases() int {
	if cases, err := strconv.Atoi(os.Getenv("FARESIM_TEST_CASES")); err == nil {
		return cases
	}
	return 64
}

// checkDailyCap adds up what really left each card for the rides begun on each day, and returns how many reached the cap.
// A maximum fare for a missed check-out and the price of a ticket stand outside it.
func checkDailyCap(t *testing.T, model *Model, tables store.Store) (reached int) {
	policy := &model.Rules.Policy
	if len(policy.Caps) == 0 {
		return 0
	}
	var taps []record.Tap
	for shard := range model.Shards {
		part, err := store.Of(tables, record.Taps).Read(t.Context(), shard)
		taps = append(taps, part...)
		if err != nil {
			t.Fatal(err)
		}
	}
	slices.SortFunc(taps, func(a, b record.Tap) int { return int(a.TimeMs - b.TimeMs) })
	type cardDay struct {
		card int64
		day  string
	}
	paid, boarded, held := map[cardDay]int64{}, map[int64]cardDay{}, map[int64]int64{}
	for _, tap := range taps {
		if tap.Copy > 0 || tap.Product != "" || tap.Status != record.Done && tap.Tear != record.Committed {
			continue
		}
		amount := tap.Charge + tap.Billed
		if local := time.UnixMilli(tap.TimeMs).In(model.Rules.Net.Sources[0].TimeZone); tap.Kind.Boards() {
			wall := time.Date(
				local.Year(),
				local.Month(),
				local.Day(),
				local.Hour(),
				local.Minute(),
				-int(policy.DayStart),
				0,
				time.UTC,
			)
			boarded[tap.Card], held[tap.Card] = cardDay{tap.Card, wall.Format(time.DateOnly)}, 0
			if site, _ := model.Rules.Sites.Find(
				tap.Site,
			); policy.MissedCheckOutFare > 0 &&
				(model.Rules.Sites.List[site].IsGateLine() || model.Rules.ModeOfRun(model.Rules.Sites.List[site].Index) != sites.Flat) {
				amount, held[tap.Card] = 0, amount
			}
		} else if tap.Kind.Alights() {
			amount += held[tap.Card]
		}
		paid[boarded[tap.Card]] += amount
	}
	for key, amount := range paid {
		if key.card == 0 {
			continue
		}
		limit := int64(policy.Groups[model.Agents.GroupIndex(key.card)].Pays(policy.Caps[0].Amount))
		if amount > limit {
			t.Fatalf(
				"seed %d: card %d paid %d on %s, above its cap of %d",
				model.Scenario.Seed,
				key.card,
				amount,
				key.day,
				limit,
			)
		} else if amount == limit && limit > 0 {
			reached++
		}
	}
	return reached
}
