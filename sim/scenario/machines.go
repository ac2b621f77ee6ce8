package scenario

import (
	"strings"
	"time"

	"github.com/faresim/faresim/internal/random"
)

// This file has the keys of platform validators and ticket machines.

// StationDevices holds the settings of platform validators and ticket machines.
type StationDevices struct {
	// PlatformValidators and Machines are counts by stop id, or under [DefaultStation]. A count of 0 is auto.
	PlatformValidators, Machines map[string]int64
	PlatformStep                 time.Duration

	MachineDemand       MachineDemand // auto
	SaleShare           random.Rate
	TopUpTime, SaleTime time.Duration
	MachineTimes        Distribution
	MachineWait         time.Duration
}

// DefaultStation stands for every station that a map of counts does not name.
const DefaultStation = "default"

// MachineDemand says who uses ticket machines. The zero value is auto.
type MachineDemand struct {
	// Share is the share of entries, if ShareGiven.
	Share      random.Rate
	ShareGiven bool
	// TopUps means the run's own top-ups and sales.
	TopUps bool
}

// Distribution is the shape of a random service time.
type Distribution string

// The values of Distribution.
const (
	Exponential Distribution = "exponential"
	Erlang4     Distribution = "erlang-4"
	Constant    Distribution = "constant"
)

// defaultStationDevices returns the defaults, all of which are assumptions.
func defaultStationDevices() StationDevices {
	return StationDevices{
		PlatformStep: 1500 * time.Millisecond,
		SaleShare:    30 * random.Always / 100,
		TopUpTime:    30 * time.Second,
		SaleTime:     time.Minute,
		MachineTimes: Erlang4,
		MachineWait:  2 * time.Minute,
	}
}

// MachineShare returns the share of a station's entries that use a ticket machine, with auto worked out.
func (s *Scenario) MachineShare() random.Rate {
	const assumedShare = 5 * random.Always / 100
	demand := s.Devices.MachineDemand
	if demand == (MachineDemand{}) && s.Version >= 2 && s.HasPurses() {
		return assumedShare
	}
	return demand.Share
}

func machineDemand(target *MachineDemand) value {
	const topUps = "top-ups"
	parse := func(text string) (demand MachineDemand, ok bool) {
		if strings.EqualFold(text, topUps) {
			return MachineDemand{TopUps: true}, true
		}
		demand.ShareGiven = true
		err := rate(&demand.Share).read(&node{kind: scalarNode, text: text})
		return demand, err == nil
	}
	format := func(demand MachineDemand) string {
		if demand.TopUps {
			return topUps
		}
		return rate(&demand.Share).write()
	}
	return scalar(target, "a share from 0 to 1 such as 5%, top-ups or auto", parse, format)
}

// countsByStation binds one count for all stations, or a map by station.
func countsByStation(s *Scenario, path string, target *map[string]int64) value {
	count := func(target *int64) value {
		return orAuto(target, func(target *int64) value { return integer(target, 1, MaxLanes) })
	}
	byStation := mapOf(s, path, target, "{default: 2, STATION: 4}", count)
	counts := byStation
	counts.read = func(n *node) error {
		if n.kind == mapNode {
			return byStation.read(n)
		}
		var all int64
		err := count(&all).read(n)
		*target = nil
		if all > 0 {
			*target = map[string]int64{DefaultStation: all}
		}
		return err
	}
	counts.write = func() string {
		if len(*target) == 0 {
			return "auto"
		}
		return byStation.write()
	}
	return counts
}

func (s *Scenario) stationDeviceKeys() []key {
	d := &s.Devices
	countKey := func(path string, target *map[string]int64, what string) key {
		return newKey(path, countsByStation(s, path, target), what+": auto, a number, or {default: auto, STATION: 4}")
	}
	serviceTime := func(target *time.Duration) value { return duration(target, time.Millisecond, time.Hour) }
	return []key{
		countKey("stations.platform_validators", &d.PlatformValidators, "validators at each ungated station").
			withDetails("`auto` is the least number, from 2, that keeps the wait in the worst quarter hour under 15 s."),
		newKey("stations.platform_step", duration(&d.PlatformStep, time.Microsecond, time.Minute),
			"assumed: the time to step up to a platform validator and away, besides the tap"),
		countKey("stations.machines", &d.Machines, "ticket machines at each station").
			withDetails("`auto` is the least number that meets `stations.machine_wait`."),
		newKey("stations.machine_share", orAuto(&d.MachineDemand, machineDemand),
			"the share of a station's entries that use a ticket machine, or top-ups for the run's own top-ups and sales").
			withDetails("`auto` is an assumed 5%. It is 0, which leaves machines out, under version 1 and with " +
				"`fares.priced_by: back_office`. See [Stations](stations.md#ticket-machines)."),
		newKey("stations.machine_sale_share", rate(&d.SaleShare),
			"assumed: the share of visits to a machine that are sales or enquiries, and not top-ups"),
		newKey("stations.top_up_time", serviceTime(&d.TopUpTime), "assumed: the mean time of a top-up at a machine"),
		newKey("stations.sale_time", serviceTime(&d.SaleTime), "assumed: the mean time of a sale or an enquiry at a machine"),
		newKey("stations.machine_times", choice(&d.MachineTimes, Exponential, Erlang4, Constant),
			"assumed: the distribution of those times: exponential, erlang-4 (half the spread) or constant"),
		newKey("stations.machine_wait", serviceTime(&d.MachineWait),
			"the target for the wait at ticket machines in the worst quarter hour"),
	}
}
