package scenario

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// This file has the keys of the demand section that apply to every kind of demand. The keys for reading each kind of
// file are in demand_table.go, demand_counts.go and demand_log.go.

// Demand says who travels.
type Demand struct {
	DemandFile
	CountsFile
	LogFile
	Passengers int64 // auto; only for synthetic riders
	Scale      Scale
	Window     Window    // auto
	Riders     RiderKind // auto; see [Scenario.HasDiaries]
	// Homes and Workplaces are stops that the user marks as such, to give trips without times a direction.
	Homes, Workplaces []string
}

// IsSynthetic reports whether the riders are generated, and come from no file.
func (d *Demand) IsSynthetic() bool { return d.OD == "" && d.Counts == "" && d.Log == "" }

// RiderKind says how trips are given to cards.
type RiderKind string

// The values of RiderKind.
const (
	Diaries RiderKind = "diaries"
	OneTrip RiderKind = "one-trip"
)

// HasDiaries reports whether trips are joined into riders' days, which is the default from version 2.
func (s *Scenario) HasDiaries() bool {
	return s.Demand.Riders == Diaries || s.Demand.Riders == "" && s.Version >= 2
}

func (s *Scenario) demandKeys() []key {
	d := &s.Demand
	riderKind := func(target *RiderKind) value { return choice(target, Diaries, OneTrip) }
	stops := func(target *[]string) value { return listOf(target, "[EMBR, MONT]", text) }
	return slices.Concat(s.demandTableKeys(), s.demandCountsKeys(), s.demandLogKeys(), []key{
		s.demandEncodingKey(),
		newKey("demand.riders", orAuto(&d.Riders, riderKind),
			"diaries joins trips into riders' days; one-trip gives each trip a card of its own").
			withDetails("`auto` is diaries under version 2, and one-trip under version 1."),
		newKey("demand.homes", stops(&d.Homes), "stations where people live, to give a direction to trips without times").
			withDetails("Stations are written as in the demand file."),
		newKey("demand.workplaces", stops(&d.Workplaces), "stations where people work or study"),
		newKey("demand.passengers", orAuto(&d.Passengers, upTo(MaxJourneys/2)),
			"the number of synthetic riders who travel on a weekday; only without a demand file").
			withDetails("`auto` is five for each vehicle trip, from 100 to 20,000."),
		newKey("demand.scale", scale(&d.Scale), "multiplies the number of trips or passengers"),
		newKey("demand.window", orAuto(&d.Window, window),
			"when passengers reach their first stop or platform; auto is the feed's first to last departure").
			withDetails("Trips without a time are all made within it. Of trips with a time, from the table or from " +
				"counts, only those within it are made. Synthetic riders both go and return within it, so use " +
				"`demand.od` to study a single peak."),
	})
}

// checkDemand rejects keys that cannot go together.
func (s *Scenario) checkDemand() error {
	d := &s.Demand
	switch {
	case d.Log != "" && d.OD != "":
		return s.Errorf("demand.log", "cannot go with demand.od; keep one")
	case d.OD != "" && d.Passengers != 0:
		return s.Errorf("demand.passengers",
			"cannot go with demand.od; keep one, and use demand.scale to change the number of trips")
	case !d.IsSynthetic() && d.Passengers != 0:
		return s.Errorf("demand.passengers", "is for synthetic riders, and cannot go with demand.counts or demand.log; remove it")
	}
	return nil
}

// Frequency says how often people travel. A nil map stands for the default.
type Frequency struct {
	// JourneysPerDay weighs each number of journeys that a card makes on a day when it is used.
	JourneysPerDay map[int64]Scale
	// DaysPerWeek weighs each number of days a week on which a card is used, among the cards seen on one weekday.
	DaysPerWeek map[int64]Scale
}

// maxJourneysPerDay limits riders.journeys_per_day.
const maxJourneysPerDay = 12

// distribution binds a map of whole numbers from 1 to a limit, each with a weight. One number alone has all the weight.
func distribution(limit int64) func(*map[int64]Scale) value {
	return func(target *map[int64]Scale) value {
		return value{
			read: func(n *node) (err error) {
				*target, err = readDistribution(n, limit)
				return err
			},
			write: func() string {
				if *target == nil {
					return "auto"
				}
				var items []string
				for _, number := range slices.Sorted(maps.Keys(*target)) {
					items = append(items, fmt.Sprintf("%d: %s", number, shareWeight(new((*target)[number])).write()))
				}
				return "{" + strings.Join(items, ", ") + "}"
			},
			clear: func() { *target = nil },
		}
	}
}

func readDistribution(n *node, limit int64) (map[int64]Scale, error) {
	advice := fmt.Sprintf("write one whole number from 1 to %d, or shares of several as in {1: 40%%, 2: 60%%}", limit)
	if n.kind != mapNode {
		if strings.EqualFold(n.text, "auto") {
			return nil, nil
		}
		number, ok := parseInteger(n.text, 1, limit)
		if !ok {
			return nil, fmt.Errorf("cannot use %q; %s", n.text, advice)
		}
		return map[int64]Scale{number: Unscaled}, nil
	}
	weights := map[int64]Scale{}
	var total Scale
	for _, child := range n.children {
		number, ok := parseInteger(child.name, 1, limit)
		if !ok {
			return nil, fmt.Errorf("cannot use %q; %s", child.name, advice)
		}
		var weight Scale
		if err := shareWeight(&weight).read(child); err != nil {
			return nil, fmt.Errorf("%d: %w", number, err)
		}
		weights[number] = weight
		total += weight
	}
	if total == 0 {
		return nil, errors.New("gives no number a share; " + advice)
	}
	return weights, nil
}
