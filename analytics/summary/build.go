package summary

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/sites"
)

// Build makes a summary from the merged tally of a whole run and from its sites and devices tables. Each element
// of schemes needs only its ID and timing fields. The caller sets the fields that identify the run, such as Name
// and Seed.
func Build(
	terms *settlement.Agreement, schemes []Scheme, tally *Tally, siteRows []record.Site, devices []record.Device,
) *Summary {
	net := terms.Rules.Net
	zone := net.Sources[0].TimeZone
	var allWaitsMs Histogram
	allWaitsMs.Merge(&tally.GateWaitMs)
	allWaitsMs.Merge(&tally.DoorWaitMs)
	allWaitsMs.Merge(&tally.StationQueues.PlatformWaitMs)
	s := &Summary{
		FormatVersion:      record.FormatVersion,
		PricesOnly:         net.PricesOnly,
		Date:               net.Date.String(),
		Days:               len(net.DayStarts),
		TimeZone:           zone.String(),
		Digest:             tally.Digest.String(),
		TravelDigest:       tally.TravelDigest.String(),
		Passengers:         tally.Passengers,
		Journeys:           tally.Journeys,
		Taps:               tally.Taps,
		OtherPresentations: tally.OtherPresentations,
		TapMs:              tally.TapMicros.Distribution(),
		WaitS:              allWaitsMs.Distribution(),
		GateWaitS:          tally.GateWaitMs.Distribution(),
		DoorWaitS:          tally.DoorWaitMs.Distribution(),
		Tears:              tally.Tears,
		Lists:              tally.Lists,
		Uplinks:            Uplinks{DelayS: tally.UploadDelayMs.Distribution(), MaxBuffered: tally.MaxBuffered, LostBy: tally.LostBy},
		TapsByQuarterHour:  listQuarters(tally.TapsByQuarter, zone),
		Geography:          NewGeography(terms.Rules, tally.ByStation),
		// An empty list must be [] in JSON, and not null.
		Thresholds: []threshold.Result{},
		Notices:    Notices{},
		GateLines:  []GateLine{},
		DoorRoutes: []DoorRoute{},
	}
	s.Schemes = CountSchemes(schemes, tally)
	SetBooks(s, terms, &tally.Books, devices)
	s.addGateLines(terms.Rules, siteRows, tally)
	s.addGateArrays(terms.Rules, tally.GateArrays)
	s.addStationGateLines(terms.Rules)
	s.addDoorRoutes(net, tally.Queues)
	return s
}

// CountSchemes returns the schemes with the counts of a tally. Each needs only its ID and timing fields.
func CountSchemes(schemes []Scheme, tally *Tally) (list []Scheme) {
	for _, scheme := range schemes {
		counted := cmp.Or(tally.ByScheme[scheme.ID], &CardTally{})
		scheme.Cards = counted.Passengers
		scheme.UnreadableCards = counted.UnreadableCards
		scheme.Taps = counted.Taps
		scheme.TapMs = counted.TapMicros.Distribution()
		scheme.Tears = counted.Tears
		scheme.PhaseSamples = counted.Phases.Taps
		scheme.Phases = counted.Phases.means()
		if scheme.Signing != nil {
			scheme.Signing = &Signing{Every: scheme.Signing.Every, Taps: counted.SignedTaps}
		}
		list = append(list, scheme)
	}
	return list
}

// Skeleton returns a summary without results that has every scheme, operator, gate line and route that a run of the
// scenario could have. The paths of thresholds are validated against it before the run starts.
func Skeleton(terms *settlement.Agreement, schemes []Scheme) *Summary {
	var gateLines []record.Site
	queues := map[string]QueueTally{}
	for i, site := range terms.Rules.Sites.List {
		if site.ID == "" {
			continue
		}
		if site.IsGateLine() {
			gateLines = append(gateLines, record.Site{Site: site.ID})
		} else {
			queues[terms.Rules.Sites.QueueOf(int32(i))] = QueueTally{}
		}
	}
	arrays := map[string]GateArrayTally{}
	for _, array := range terms.Rules.Sites.Arrays {
		arrays[array.ID] = GateArrayTally{}
	}
	tally := &Tally{TapsByQuarter: map[int64]int64{0: 0}, Queues: queues, GateArrays: arrays}
	return Build(terms, schemes, tally, gateLines, nil)
}

// SetBooks settles the books of all the cards, and replaces every field of s that comes from clearing or
// settlement.
func SetBooks(s *Summary, terms *settlement.Agreement, books *accounting.Books, devices []record.Device) {
	s.Settlement = *settlement.Settle(terms, books)
	s.Records = books.Records
	s.Anomalies = books.Anomalies
	s.Differences = books.Differences
	s.Detection = books.Detection
	s.BankCards = describeBankPayments(terms.Bank, &books.Bank)
	s.Cash = describeCash(terms.Rules, &books.Cash)
	if terms.Rules.HasAccounts() {
		s.Accounts = new(books.Accounts)
	}
	isBankCard := func(m charging.Medium) bool { return m.Form == cards.BankCard }
	if slices.ContainsFunc(terms.Rules.Media, isBankCard) && !s.PricesOnly {
		s.Incomplete = new(books.Incomplete)
	}

	currency := terms.Rules.Net.Currency
	s.Money = Money{Currency: currency.Code, Decimals: currency.Decimals, Apportioned: s.TotalRevenue(), Money: books.Money}
	s.Audit = Audit{Passed: books.Balanced() && s.Ledger.Balanced, Audit: books.Audit, FirstCardsOutOfBalance: books.FirstCardsOutOfBalance}

	// Gaps in a device's sequence numbers show only when all shards are together, since clearing shards by card.
	s.Records.DeviceGaps = clearing.DeviceGaps(devices)
	found := min(s.Records.DeviceGaps, s.Records.Lost)
	s.Detection.LostRecords = accounting.Score{
		Injected:    s.Records.Lost,
		Found:       found,
		FalseAlarms: s.Records.DeviceGaps - found,
	}

	s.Operators = nil
	for _, statement := range s.Statements {
		s.Operators = append(s.Operators, Operator{ID: statement.ID, Name: statement.Name, Revenue: statement.Revenue})
	}
}

// listQuarters returns every quarter hour from the first that has an entry to the last.
func listQuarters(tapsByQuarter map[int64]int64, zone *time.Location) []QuarterHour {
	list := []QuarterHour{}
	quarters := slices.Sorted(maps.Keys(tapsByQuarter))
	if len(quarters) == 0 {
		return list
	}
	for q := quarters[0]; q <= quarters[len(quarters)-1]; q++ {
		list = append(list, QuarterHour{Start: time.UnixMilli(q * quarterHourMs).In(zone), Taps: tapsByQuarter[q]})
	}
	return list
}

// addGateLines fills in s.GateLines and their total, s.Gates.
func (s *Summary) addGateLines(rules *charging.Rules, siteRows []record.Site, tally *Tally) {
	var total QueueTally
	var passages, busyMs int64
	for _, row := range siteRows {
		index, _ := rules.Sites.Find(row.Site)
		site := rules.Sites.List[index]
		if !site.IsGateLine() {
			continue
		}
		queue := tally.Queues[row.Site]
		array := tally.GateArrays[rules.Sites.Arrays[site.Array].ID]
		total.include(array.WideRiders)
		s.GateLines = append(s.GateLines, GateLine{
			ID:             row.Site,
			Station:        rules.Net.Stations.List[site.Index].Name,
			Side:           site.Kind.String(),
			Gates:          row.Lanes,
			SharedGates:    int32(array.Reversible + array.Wide),
			Passages:       row.Passages,
			WaitP95S:       float64(row.WaitP95Ms) / 1000,
			WaitMaxS:       float64(row.WaitMaxMs) / 1000,
			PeakWait:       queue.PeakWait(rules.Net),
			MissedVehicles: queue.MissedVehicles,
		})
		s.Gates.Lines++
		s.Gates.Count += int64(row.Lanes)
		total.include(queue)
		passages += row.Passages
		busyMs += row.BusyMs
	}
	slices.SortFunc(s.GateLines, func(a, b GateLine) int {
		return cmp.Or(cmp.Compare(b.WaitP95S, a.WaitP95S), cmp.Compare(b.WaitMaxS, a.WaitMaxS), cmp.Compare(a.ID, b.ID))
	})
	s.Gates.PeakWait = total.PeakWait(rules.Net)
	s.Gates.MissedVehicles = total.MissedVehicles
	if busyMs > 0 {
		const minuteMs = 60_000
		hundredths := math.Round(float64(100*passages*minuteMs) / float64(busyMs))
		s.Gates.PeoplePerMinute = new(hundredths / 100)
	}
}

// addDoorRoutes fills in s.DoorRoutes and their total, s.Doors.
func (s *Summary) addDoorRoutes(net *network.Network, queues map[string]QueueTally) {
	var total QueueTally
	for _, route := range net.Routes {
		queue, used := queues[sites.RouteQueue(route.ID)]
		if !used {
			continue
		}
		s.DoorRoutes = append(s.DoorRoutes, DoorRoute{
			ID:         route.ID,
			Name:       route.Name,
			Validators: queue.Lanes,
			Passages:   queue.Passages,
			PeakWait:   queue.PeakWait(net),
			Dwells:     queue.Dwells,
		})
		total.include(queue)
	}
	waitMs := func(r DoorRoute) int64 { return queues[sites.RouteQueue(r.ID)].WorstP95Ms }
	slices.SortFunc(s.DoorRoutes, func(a, b DoorRoute) int {
		return cmp.Or(cmp.Compare(waitMs(b), waitMs(a)), cmp.Compare(a.ID, b.ID))
	})
	s.Doors = Doors{PeakWait: total.PeakWait(net), Dwells: total.Dwells}
}
