package feedtest

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/random"
)

// Ring is a feed whose two rail routes and two bus routes form a ring that takes several transfers to go round.
// Route y is a loop.
var Ring = Tables{
	"agency": "agency_id,agency_timezone / rail,America/New_York / road,America/New_York",
	"stops":  "stop_id,zone_id / a,1 / b,1 / c,2 / d,2 / e,3 / f,3 / g, / h,1",
	"routes": "route_id,agency_id,route_type / m,rail,1 / n,rail,2 / x,road,3 / y,road,3",
	"timetable": `m a@0:00 b@0:04 c@0:09 / m c@0:00 b@0:05 a@0:09 / n c@0:00 d@0:07 / n d@0:00 c@0:07
		x d@0:00 e@0:06 f@0:06 / x f@0:00 e@0:01 d@0:08 / y f@0:00 g@0:05 h@0:09 a@0:12 g@0:15 f@0:20`,
	"frequencies": `trip_id,start_time,end_time,headway_secs
		t0,0:00:00,25:00:00,600 / t1,0:02:00,25:00:00,600 / t2,5:00:00,24:00:00,900 / t3,5:03:00,24:00:00,900
		t4,6:00:00,23:00:00,720 / t5,6:01:00,23:00:00,720 / t6,6:00:00,26:00:00,1200`,
}

// Cases returns how many cases a property test tries: the usual number, or with -short a quarter of it but at least
// four. FARESIM_TEST_CASES overrides both.
func Cases(usual int) int {
	if cases, err := strconv.Atoi(os.Getenv("FARESIM_TEST_CASES")); err == nil {
		return cases
	}
	return max(Size(usual), min(usual, 4))
}

// Size returns the size of a test's input: the full size, or with -short a quarter of it.
func Size(full int) int {
	if testing.Short() {
		return full / 4
	}
	return full
}

// Generator draws the parts of a random scenario on [Ring].
type Generator struct{ random.Stream }

// Pick returns one of the choices, each as likely as the next.
func (g *Generator) Pick(choices ...string) string { return choices[g.Below(int64(len(choices)))] }

// Tariff returns random fare tables for the ring feed, in GTFS Fares v1 or v2, that use every kind of rule.
func (g *Generator) Tariff() Tables {
	if g.Below(3) == 0 {
		return g.tariffV2()
	}
	fares := "fare_id,price,currency_type,transfers,transfer_duration,agency_id"
	rules := "fare_id,route_id,origin_id,destination_id,contains_id"
	for fare := range g.Between(1, 7) {
		fares += fmt.Sprintf(
			"\n%d,%d,JPY,%s,%s,%s",
			fare,
			g.Below(900),
			g.Pick("", "", "0", "1", "2"),
			g.Pick("", "0", "1000", "5400", "172800"),
			g.Pick("", "", "rail", "road"),
		)
		for range g.Below(5) {
			rules += fmt.Sprintf(
				"\n%d,%s,%s,%s,%s",
				fare,
				g.Pick("", "", "m", "n", "x", "y"),
				g.Pick("", "", "1", "2"),
				g.Pick("", "", "1", "2", "3"),
				g.Pick("", "", "", "1", "2"),
			)
		}
	}
	return Tables{"fare_attributes": fares, "fare_rules": rules}
}

func (g *Generator) tariffV2() Tables {
	tables := Tables{
		"networks":            "network_id / rail / road",
		"route_networks":      "network_id,route_id / rail,m / rail,n / road,x / road,y",
		"areas":               "area_id / 1 / 2",
		"stop_areas":          "area_id,stop_id / 1,a / 1,b / 2,c / 2,d / 2,e",
		"timeframes":          "timeframe_group_id,start_time,end_time,service_id / am,06:00:00,09:00:00,daily",
		"fare_leg_join_rules": "from_network_id,to_network_id" + g.Pick("", " / rail,rail", " / road,road"),
		"fare_products":       "fare_product_id,amount,currency / off,-90,JPY",
		"fare_leg_rules": "leg_group_id,network_id,from_area_id,to_area_id," +
			"from_timeframe_group_id,to_timeframe_group_id,fare_product_id,rule_priority",
		"fare_transfer_rules": "from_leg_group_id,to_leg_group_id,transfer_count," +
			"duration_limit,duration_limit_type,fare_transfer_type,fare_product_id",
	}
	for i := range 4 {
		tables["fare_products"] += fmt.Sprintf(" / p%d,%d,JPY", i, g.Below(900))
		tables["fare_leg_rules"] += fmt.Sprintf(
			" / g%d,%s,%s,%s,%s,p%d,%d",
			i%2,
			g.Pick("", "rail", "road"),
			g.Pick("", "", "1"),
			g.Pick("", "", "2"),
			g.Pick(",", ",", "am,", ",am"),
			i,
			g.Below(2),
		)
		tables["fare_transfer_rules"] += fmt.Sprintf(
			" / %s,%s,%d,%s",
			[]string{"g0,g0,-1", "g1,g1,1", "g0,g1,", "g1,g0,"}[i],
			g.Pick(",", "900,2", "3600,0", "5400,1", "90000,3"),
			g.Below(3),
			g.Pick("", "off", "p0"),
		)
	}
	return tables
}

// Faults returns random settings for every fault, and for the lists and uplinks.
func (g *Generator) Faults() (settings []string) {
	for _, key := range []string{
		"faults.tear", "faults.walk_on", "faults.missed_check_out", "faults.passback", "faults.low_balance",
		"faults.lost_device", "faults.cloned_card", "faults.bad_seal", "validators.inspection",
		"lists.hotlist", "lists.remote_top_up",
	} {
		settings = append(settings, key+"_rate="+g.Pick("0", "0", "0", "0.1", "0.4", "1"))
	}
	for _, key := range strings.Fields("lost_upload repeated_upload outage") {
		settings = append(settings, "faults."+key+"_rate="+g.Pick("0", "0.3", "0.7"))
	}
	return append(
		settings,
		"uplinks.stations="+g.Pick("online", "depot"),
		"uplinks.vehicles="+g.Pick("online", "depot"),
		"uplinks.buffer="+g.Pick("3", "1000", "1000"),
	)
}
