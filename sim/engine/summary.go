package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/internal/usererr"
)

// Summarise builds the summary of a run whose stages have finished, and checks its thresholds.
func Summarise(
	ctx context.Context, m *Model, tables store.Store, tally *summary.Tally, wallTime time.Duration,
) (*summary.Summary, error) {
	sites, err := store.Of(tables, record.Sites).Read(ctx, 0)
	if err != nil {
		return nil, err
	}
	devices, err := readDevices(ctx, tables)
	if err != nil {
		return nil, err
	}
	trips, err := store.Of(tables, record.Trips).Read(ctx, 0)
	if err != nil {
		return nil, err
	}
	if err := checkAuditSawAll(m, tally); err != nil {
		return nil, err
	}
	wallTime = max(wallTime, time.Millisecond)
	s := summary.Build(m.Settlement, describeSchemes(m), tally, sites, devices)
	s.Name = m.Scenario.Name
	s.Seed = m.Scenario.Seed
	s.SyntheticDemand = m.Scenario.Demand.IsSynthetic()
	s.Demand = describeDemand(m, tally)
	s.Log = describeLog(m, tally)
	s.Barcodes = describeBarcodes(m, s.Schemes)
	s.Response = describeResponse(m, tally)
	s.Validation = describeValidation(m, tally)
	describeBadDays(m, &tally.BadDays, s)
	describeStationQueues(m, &tally.StationQueues, s)
	describeVehicles(m, s, groupTrips(trips))
	describeMedia(m, tally, s)
	s.Shards = m.Shards
	s.Notices = runNotices(m, s)
	s.Pool = describePool(m)
	s.WaitPercentile = m.Scenario.Validators.WaitPercentile
	s.Overload = summary.FindOverload(s, m.Scenario.Overload.Limits())
	s.ModelVersion = ModelVersion
	s.WallS = float64(wallTime.Milliseconds()) / 1000
	s.WallTapsPerS = math.Round(float64(s.Taps.Total) / wallTime.Seconds())
	s.Thresholds = threshold.Check(m.thresholds, s)
	return s, nil
}

// readDevices returns one row for each device. The table has one for each device and shard, so it is not held whole.
func readDevices(ctx context.Context, tables store.Store) (devices []record.Device, err error) {
	indexes := map[record.Device]int{} // by site and lane
	err = store.Of(tables, record.Devices).Scan(ctx, 0, func(rows []record.Device) error {
		for _, row := range rows {
			id := record.Device{Site: row.Site, Lane: row.Lane}
			index, found := indexes[id]
			if !found {
				index = len(devices)
				indexes[id] = index
				devices = append(devices, id)
			}
			devices[index].Records += row.Records
			devices[index].LastSequence = max(devices[index].LastSequence, row.LastSequence)
		}
		return nil
	})
	return devices, err
}

// checkAuditSawAll fails if records went missing between the stages.
func checkAuditSawAll(m *Model, tally *summary.Tally) error {
	if m.Scenario.PricesOnly {
		return nil
	}
	// The audit cannot notice a card that it was never shown.
	if audited, issued := tally.Books.Audit.Cards, m.Demand.Passengers(); audited < issued {
		return fmt.Errorf("only %d of %d cards reached the audit, so stored records have gone missing", audited, issued)
	}
	if audited := tally.Books.Accounts.JournalRecords + tally.Books.Cash.JournalRecords; audited != tally.AccountPresentations {
		return fmt.Errorf("the audit saw %d records of %d presentations, so stored records have gone missing or were repeated",
			audited, tally.AccountPresentations)
	}
	return nil
}

// UpdateBooks replaces the money in a run's summary with that of a second clearing of its records, and checks the
// thresholds again.
func UpdateBooks(ctx context.Context, m *Model, tables store.Store, tally *summary.Tally, s *summary.Summary) error {
	devices, err := readDevices(ctx, tables)
	if err != nil {
		return err
	}
	summary.SetBooks(s, m.Settlement, &tally.Books, devices)
	setMediaMoney(m, tally, s)
	s.Notices = runNotices(m, s)
	s.Thresholds = threshold.Check(m.thresholds, s)
	return nil
}

// runNotices returns the model's notices, and a warning if the timetable fails a large share of the demand.
func runNotices(m *Model, s *summary.Summary) usererr.Notices {
	const maxLostPercent = 10
	notices := m.PortableNotices()
	noteResponse(s.Response, &notices)
	warnOfBadDays(s, &notices)
	by := s.Journeys.UnservedBy
	if lost := by.NoRoute + by.NoService; 100*lost > maxLostPercent*s.Journeys.Requested {
		notices.Warn(usererr.Place{File: "demand"}, fmt.Sprintf("%d%% of the journeys find no service, so revenue and "+
			"queues are too low; check the date, the feed and the demand's stations and times", 100*lost/s.Journeys.Requested))
	}
	noteGateArrays(m, s, &notices)
	noteEquipment(m, s, &notices)
	warnOfLoads(s, &notices)
	warnOfZeroReimbursements(m, s, &notices)
	return notices
}

// warnOfZeroReimbursements warns of each reimbursement that came to 0, unless the scenario already has a warning on it.
func warnOfZeroReimbursements(m *Model, s *summary.Summary, notices *usererr.Notices) {
	warn := func(key, reason string) {
		if !slices.ContainsFunc(*notices, func(n usererr.Notice) bool { return n.File == key && n.Warning }) {
			notices.Warn(usererr.Place{File: key}, "came to 0, since "+reason)
		}
	}
	for _, group := range s.Groups {
		if _, agreed := m.Settlement.Reimbursement[group.ID]; !agreed || group.Reimbursed > 0 {
			continue
		}
		reason := "the group paid no less than its shadow fare"
		if group.Rides == 0 {
			reason = "the group made no rides"
		}
		warn("settlement.reimbursement."+group.ID, reason)
	}
	isRepaid := func(o settlement.Statement) bool { return o.TransferReimbursement > 0 }
	if m.Settlement.TransferReimbursement > 0 && !slices.ContainsFunc(s.Statements, isRepaid) {
		warn("settlement.transfer_reimbursement", "no change between operators had a discount")
	}
}

// EmptySummary returns a summary with every figure that a run of the model could have, to check paths against.
func EmptySummary(m *Model) *summary.Summary {
	empty := summary.Skeleton(m.Settlement, describeSchemes(m))
	empty.Pool = describePool(m)
	empty.Barcodes = describeBarcodes(m, empty.Schemes)
	empty.Demand = describeDemand(m, &summary.Tally{})
	empty.Log = describeLog(m, &summary.Tally{})
	empty.Response = describeResponse(m, &summary.Tally{})
	empty.Validation = describeValidation(m, &summary.Tally{})
	describeBadDays(m, &summary.BadDayTally{}, empty)
	describeStationQueues(m, possibleStationQueues(m), empty)
	describeVehicles(m, empty, everyRoute(m))
	describeMedia(m, &summary.Tally{}, empty)
	empty.Overload = summary.FindOverload(empty, m.Scenario.Overload.Limits())
	return empty
}

// describeSchemes returns the summary's list of schemes, with nothing counted yet.
func describeSchemes(m *Model) (schemes []summary.Scheme) {
	for _, kind := range m.Agents.Cards {
		scheme := summary.Scheme{
			ID:             kind.Name,
			TimingSource:   kind.Profile.Source(),
			TimingAssumed:  m.TimingAssumed(kind.Name),
			TimingMeasured: m.timings.measuredOnCard(kind.Name),
			Signing:        describeSigning(m, kind.Form),
		}
		if kind.Validator != nil {
			scheme.TimingValidator = cmp.Or(kind.Validator.Name, "unnamed")
		}
		schemes = append(schemes, scheme)
	}
	return schemes
}
