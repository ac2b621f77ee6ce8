package engine

import (
	"cmp"
	"maps"
	"slices"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/sites"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/stationqueue"
)

// This file says how many platform validators and ticket machines each station has.

const (
	platformValidatorsKey = "stations.platform_validators"
	machinesKey           = "stations.machines"
)

// deviceCounts has the scenario's counts of one kind of device. Its maps go by the id of a [Queue], and 0 is auto.
type deviceCounts struct {
	stations map[string]int32 // every station that has such devices
	named    map[string]int
	fallback int
}

// compileStationDevices resolves stations.platform_validators and stations.machines.
func (e *Equipment) compileStationDevices(s *scenario.Scenario, notices *usererr.Notices) (err error) {
	if s.Devices.MachineDemand.TopUps && !s.HasPurses() {
		return s.Errorf("stations.machine_share", "there are no top-ups without purses, as under fares.priced_by: back_office; "+
			"write the share of entries that buy a ticket or make an enquiry, such as 2%%")
	}
	e.platforms, err = e.resolveCounts(s, platformValidatorsKey, s.Devices.PlatformValidators, sites.PlatformQueue,
		e.rules.HasPlatformValidators, "has no platform validators; remove it, or set validators.tapping to platform "+
			"for all its rail routes")
	if err != nil {
		return err
	}
	e.machines, err = e.resolveCounts(s, machinesKey, s.Devices.Machines, sites.MachineQueue,
		e.rules.TapsAtStation, "has neither gates nor platform validators, and only such stations have machines; remove it")
	if !hasMachineQueues(s) {
		e.machines.stations = nil
	}
	given, defaults := &s.Devices, &scenario.New("").Devices
	if len(e.platforms.stations) == 0 {
		const reason = "no station has platform validators; see validators.tapping"
		noteUnused(notices, len(given.PlatformValidators) > 0, platformValidatorsKey, reason)
		noteUnused(notices, given.PlatformStep != defaults.PlatformStep, "stations.platform_step", reason)
	}
	if len(e.machines.stations) == 0 {
		reason := "nobody uses a ticket machine; set stations.machine_share"
		if hasMachineQueues(s) {
			reason = "only stations with gates or platform validators have ticket machines"
			noteUnused(notices, given.MachineDemand != defaults.MachineDemand, "stations.machine_share", reason)
		}
		noteUnused(notices, len(given.Machines) > 0, machinesKey, reason)
		noteUnused(notices, given.SaleShare != defaults.SaleShare, "stations.machine_sale_share", reason)
		noteUnused(notices, given.TopUpTime != defaults.TopUpTime, "stations.top_up_time", reason)
		noteUnused(notices, given.SaleTime != defaults.SaleTime, "stations.sale_time", reason)
		noteUnused(notices, given.MachineTimes != defaults.MachineTimes, "stations.machine_times", reason)
		noteUnused(notices, given.MachineWait != defaults.MachineWait, "stations.machine_wait", reason)
	} else if !s.HasPurses() {
		const reason = "there are no top-ups without purses, as under fares.priced_by: back_office"
		noteUnused(notices, given.SaleShare != defaults.SaleShare, "stations.machine_sale_share", reason)
		noteUnused(notices, given.TopUpTime != defaults.TopUpTime, "stations.top_up_time", reason)
	} else if given.MachineDemand.TopUps {
		noteUnused(notices, given.SaleShare != defaults.SaleShare, "stations.machine_sale_share", "the run's own sales are used")
		notices.Warn(usererr.Place{File: "stations.machine_share"}, "top-ups is not a steady-state rate: it follows from "+
			"riders.max_opening_balance and riders.top_up, and leaves out tickets and enquiries; size machines by a counted share")
	}
	return err
}

// resolveCounts resolves a key's counts by station. has says which stations have the devices, and lacks is the error
// for naming another.
func (e *Equipment) resolveCounts(
	s *scenario.Scenario, key string, given map[string]int64, queueID func(stationID string) string,
	has func(station int32) bool, lacks string,
) (deviceCounts, error) {
	net := e.rules.Net
	counts := deviceCounts{stations: map[string]int32{}, named: map[string]int{}}
	for i, station := range net.Stations.List {
		if has(int32(i)) {
			counts.stations[queueID(station.ID)] = int32(i)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if name == scenario.DefaultStation {
			counts.fallback = int(given[name])
			continue
		}
		stop, found := net.FindStop(name)
		if !found {
			return counts, s.Errorf(key+"."+name, "%s", net.UnknownStopMessage(name))
		}
		station := net.Stations.OfStop[stop]
		stationID := net.Stations.List[station].ID
		if !has(station) {
			return counts, s.Errorf(key+"."+name, "%s", lacks)
		}
		if _, twice := counts.named[queueID(stationID)]; twice {
			return counts, s.Errorf(key+"."+name, "is part of station %s, which has a count already; keep one of the two", stationID)
		}
		counts.named[queueID(stationID)] = int(given[name])
	}
	return counts, nil
}

// Platforms returns the stations that have platform validators, used or not, by the id of their [Queue].
func (e *Equipment) Platforms() map[string]int32 { return e.platforms.stations }

// Machines is [Equipment.Platforms] for ticket machines. It is empty if the scenario sends nobody to a machine.
func (e *Equipment) Machines() map[string]int32 { return e.machines.stations }

// deviceCount returns the number of platform validators or ticket machines of a queue. For auto, that is the least
// that meets a target without the crowds of events, since a station does not grow for the day of one.
func (e *Equipment) deviceCount(queue *Queue, target stationqueue.Target, minimum int) int {
	if count := e.statedDevices(queue.ID); count > 0 {
		return count
	}
	normal := slices.DeleteFunc(slices.Clone(queue.Visits), func(v stationqueue.Visit) bool { return v.InCrowd })
	return stationqueue.MinDevices([]stationqueue.Queue{normal}, target, minimum, scenario.MaxLanes)
}

// statedDevices returns the number of platform validators or ticket machines of a queue, or 0 for auto. A station
// named in the scenario comes first, then the fleet file, then the asset list, and then the default.
func (e *Equipment) statedDevices(queueID string) int {
	counts, existing := e.platforms, e.existing.PlatformValidators
	if _, isMachines := e.machines.stations[queueID]; isMachines {
		counts, existing = e.machines, e.existing.Machines
	}
	if count, named := counts.named[queueID]; named {
		return count
	}
	return cmp.Or(e.fleet[queueID], existing[counts.stations[queueID]], counts.fallback)
}

// noteStationDeviceRow adds a notice if a fleet file's row for platform validators or machines is not used.
func (e *Equipment) noteStationDeviceRow(at usererr.Place, queueID string, notices *usererr.Notices) {
	for key, counts := range map[string]deviceCounts{platformValidatorsKey: e.platforms, machinesKey: e.machines} {
		if _, exists := counts.stations[queueID]; !exists {
			continue
		}
		if _, named := counts.named[queueID]; named {
			notices.Add(at, "row not used: "+key+" names that station")
		}
		return
	}
	notices.Add(at, "row not used: that station has no such devices; see validators.tapping and stations.machine_share")
}
