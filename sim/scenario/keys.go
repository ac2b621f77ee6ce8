package scenario

import (
	"slices"
)

// This file gathers the keys of all sections, and declares those at the top level and under network.

// Limits on what a scenario may ask for.
const (
	MaxDays        = 31
	MaxPricedDays  = 366 // in a run for prices only
	MaxJourneys    = 500_000_000
	MaxLanes       = 1000 // gates in one direction at a station, or validators on a vehicle
	maxPooledCards = 1000
	maxParty       = 30
)

// Keys iterates over the current name and the one-line help of every key.
func Keys(yield func(key, help string) bool) {
	for _, k := range New("").keys() {
		if !yield(k.path, k.help) {
			return
		}
	}
}

// keys lists all keys, bound to the fields of s, in the order in which they are written.
func (s *Scenario) keys() []key {
	return slices.Concat(
		s.generalKeys(), s.demandKeys(), s.riderKeys(), s.responseKeys(),
		s.cardKeys(), s.mediumKeys(), s.poolKeys(), s.fareKeys(), s.stationKeys(), s.gateUseKeys(),
		s.stationDeviceKeys(), s.validatorKeys(),
		s.vehicleKeys(), s.uplinkAndListKeys(), s.faultKeys(), s.settlementKeys(), []key{s.collectionCostsKey()},
		s.badDayKeys(),
		s.overloadKeys(),
		s.sizingKeys(),
		[]key{newKey("thresholds", thresholds(s),
			"pass criteria on any number in summary.json, such as [tap_ms.p99 < 300]")},
	)
}

func (s *Scenario) generalKeys() []key {
	return []key{
		newKey("version", version(&s.Version), "the version of the scenario format, 1 or 2; it chooses the defaults").
			withDetails("A file without it is version 1. `faresim init` and a bare feed use version 2."),
		newKey("name", text(&s.Name), "the name of the run and of its folder").
			withDetails("The default is the name of the scenario file or of the feed."),
		newKey("seed", integer(&s.Seed, 0, 1<<53), "the random seed; the same seed gives the same run").
			withDetails("Every random draw and every test key derives from it."),

		newKey("network.gtfs", paths(&s.Network.GTFS),
			"a GTFS zip or folder, or a list of them; paths are relative to the scenario file").
			withDetails("Required. An id that several feeds use is written `FEED:ID`, where FEED is the feed's file name."),
		newKey("network.date", orAuto(&s.Network.Date, date), "the first service day; auto is the feed's busiest weekday").
			withDetails("That is the earliest Monday to Friday with the most trips. 1 January and 25 December lose a tie. " +
				"If the demand is only for other dates, it is the first of those."),
		newKey("network.days", integer(&s.Network.Days, 1, MaxPricedDays),
			"the number of days to simulate, up to 31, or 366 with --prices-only"),
		newKey("network.holidays", listOf(&s.Network.Holidays, "[2018-05-28, 2018-07-04]", date),
			"public holidays, on which people travel as on a Sunday"),
		s.daysPerYearKey(),
		s.networkEncodingKey(),
	}
}
