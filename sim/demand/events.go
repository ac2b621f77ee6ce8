package demand

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads the scenario's events into crowds.

// addEvents returns the normal demand followed by the riders of each event.
func (c *compiler) addEvents(normal Source, r *router) (*withCrowds, []summary.Event, error) {
	s := c.scenario
	source := &withCrowds{Source: normal, planner: &diarySource{router: r}}
	var described []summary.Event
	for i := range s.Events {
		event := &s.Events[i]
		crowd, err := c.readCrowd(event)
		if err != nil {
			return nil, nil, err
		}
		crowd.event = int16(i + 1)
		crowd.before = source.Passengers()
		source.crowds = append(source.crowds, crowd)
		if source.Journeys() > scenario.MaxJourneys {
			return nil, nil, s.Errorf(event.Key+".trips", "takes the run past the %d journeys that it can make; "+
				"lower the crowd or the normal demand", scenario.MaxJourneys)
		}
		described = append(described, summary.Event{
			ID:        event.Name,
			Date:      c.days[crowd.day].Date.String(),
			Leave:     crowd.leaving.String(),
			Riders:    crowd.riders.Total(),
			FirstCard: crowd.before + 1,
		})
	}
	if s.Demand.Scale != scenario.Unscaled {
		c.notices.Add(usererr.Place{File: "events"}, "crowds keep their size under demand.scale and --growth; "+
			"events.NAME.scale changes it")
	}
	return source, described, nil
}

// dayOf returns the index of the run's day that the date of an event or a disruption names.
func (c *compiler) dayOf(entry scenario.Entry, date clock.Date) (int, error) {
	day := slices.IndexFunc(c.days, func(d days.Day) bool { return d.Date == date })
	if day < 0 {
		run := "on " + c.days[0].Date.String()
		if len(c.days) > 1 {
			run = fmt.Sprintf("from %s to %s", c.days[0].Date, c.days[len(c.days)-1].Date)
		}
		return 0, c.scenario.Errorf(entry.Key+".date", "%s is outside the run, which is %s; change it, or "+
			"network.date and network.days", date, run)
	}
	return day, nil
}

func (c *compiler) readCrowd(event *scenario.Event) (*crowd, error) {
	s := c.scenario
	if event.File.OD == "" {
		return nil, s.Errorf(event.Key+".trips", "is missing; name a table of origin,destination,trips")
	}
	if event.Date == 0 && len(c.days) > 1 {
		return nil, s.Errorf(event.Key+".date", "is missing; say on which of the run's %d days the event is", len(c.days))
	}
	day, err := c.dayOf(event.Entry, cmp.Or(event.Date, c.net.Date))
	if err != nil {
		return nil, err
	}
	group, err := c.groupOf(event)
	if err != nil {
		return nil, err
	}
	trips, err := c.readEventTrips(event, c.days[day])
	if err != nil {
		return nil, err
	}
	result := &crowd{day: day, seed: uint64(s.Seed), name: event.Name}
	if err := c.readDepartures(event, result); err != nil {
		return nil, err
	}
	// The origin is the hub, so that a crowd from one station needs one search.
	slices.SortStableFunc(trips, func(a, b od.Trips) int { return cmp.Compare(a.From, b.From) })
	whole, total := roundTrips(slices.All(trips), len(trips), cmp.Or(event.Scale, scenario.Unscaled))
	if total == 0 {
		return nil, s.Errorf(event.Key+".trips", "leaves nobody to travel; the crowd, scaled, must come to at least one trip")
	}
	for i, t := range trips {
		row := crowdRow{from: t.From, to: t.To, group: group}
		if t.Group != od.NoGroup {
			row.group = int(t.Group)
		}
		if result.spans == nil {
			if t.Time == (scenario.Window{}) || t.AtExit {
				return nil, s.Errorf(event.Key+".leave", "is missing, and the table does not say when every trip starts; "+
					"write the crowd's minutes, as in 22:10-22:35")
			}
			row.span = c.onServiceDay(t.Time)
			result.leaving = union(result.leaving, row.span)
		}
		result.rows = append(result.rows, row)
		result.riders.Add(int64(whole[i]))
	}
	if event.Arrive != (scenario.Window{}) && event.Arrive.To > result.leaving.From {
		return nil, s.Errorf(event.Key+".arrive", "ends after the crowd starts to leave, at %s; end it sooner",
			result.leaving.From.Short())
	}
	result.arriving = event.Arrive
	return result, nil
}

func (c *compiler) groupOf(event *scenario.Event) (int, error) {
	if event.Group == "" {
		return agents.DrawGroup, nil
	}
	group := slices.IndexFunc(c.rules.Policy.Groups, func(g charging.Group) bool { return g.Name == event.Group })
	if group < 0 {
		names := c.groupNames()
		return 0, c.scenario.Errorf(event.Key+".group", "unknown group %q; %s", event.Group,
			usererr.Suggest(event.Group, names, "use one of "+strings.Join(names, ", ")))
	}
	return group, nil
}

// tableKey matches the keys of demand.od that an event has too.
var tableKey = regexp.MustCompile(`demand\.(od|sheet|columns?|rows|stops_by|day)\b`)

// readEventTrips reads an event's table as demand.od would be read for that one day. Messages name the event's keys.
func (c *compiler) readEventTrips(event *scenario.Event, day days.Day) ([]od.Trips, error) {
	alone := *c.scenario
	alone.Version = scenario.LatestVersion
	alone.Demand = scenario.Demand{DemandFile: event.File, Scale: cmp.Or(event.Scale, scenario.Unscaled)}
	alone.Demand.Encoding = c.scenario.Demand.Encoding
	alone.Demand.Codes = c.scenario.Demand.Codes
	alone.Demand.Bands = c.scenario.Demand.Bands
	alone.Demand.DaysCovered = 1
	day.Factor = scenario.Unscaled
	day.HasFactor = true // the table is this day's, whatever its type
	rename := func(message string) string {
		return tableKey.ReplaceAllStringFunc(message, func(key string) string {
			return event.Key + strings.Replace(strings.TrimPrefix(key, "demand"), ".od", ".trips", 1)
		})
	}
	var notices usererr.Notices
	table, err := od.Read(&alone, c.net, []days.Day{day}, c.groupNames(), &notices)
	for _, notice := range notices {
		notice.Reason = rename(notice.Reason)
		if !slices.Contains(*c.notices, notice) { // as those about the table of codes are
			*c.notices = append(*c.notices, notice)
		}
	}
	if problem, ok := errors.AsType[*usererr.Error](err); ok {
		return nil, &usererr.Error{Place: problem.Place, Key: rename(problem.Key), Message: rename(problem.Message)}
	}
	if err != nil {
		return nil, err
	}
	return table[0].List(), nil
}

// readDepartures gives a crowd the spans in which it leaves, unless those are left to its table.
func (c *compiler) readDepartures(event *scenario.Event, to *crowd) error {
	s := c.scenario
	hasLeave, hasEnd := event.Leave != scenario.Window{}, event.Ends != scenario.Window{}
	add := func(span scenario.Window, weight scenario.Scale) {
		to.spans = append(to.spans, span)
		to.spanWeights.Add(int64(weight))
		to.leaving = union(to.leaving, span)
	}
	switch {
	case hasLeave && (hasEnd || len(event.LeaveAfter) > 0):
		return s.Errorf(event.Key+".leave", "cannot go with ends or leave_after; keep one way to give the times")
	case hasLeave:
		add(c.onServiceDay(event.Leave), scenario.Unscaled)
		return nil
	case hasEnd != (len(event.LeaveAfter) > 0):
		return s.Errorf(event.Key, "needs both ends and leave_after, as in ends: 22:00 and "+
			"leave_after: {0-10: 60%%, 10-25: 40%%}")
	case !hasEnd:
		return nil
	}
	ends := c.onServiceDay(event.Ends).From
	for _, minutes := range slices.Sorted(maps.Keys(event.LeaveAfter)) {
		after, ok := parseMinutes(minutes)
		if !ok {
			return s.Errorf(event.Key+".leave_after."+minutes, "is not a span of minutes within 12 hours; "+
				"write one such as 10-25, or one minute such as 10")
		}
		if weight := event.LeaveAfter[minutes]; weight > 0 {
			add(scenario.Window{From: ends + after.From, To: ends + after.To}, weight)
		}
	}
	const tolerance = int64(scenario.Unscaled / 100)
	switch total := to.spanWeights.Total(); {
	case total == 0:
		return s.Errorf(event.Key+".leave_after", "gives no minute a share; raise one above 0")
	case max(total-int64(scenario.Unscaled), int64(scenario.Unscaled)-total) > tolerance:
		c.notices.Add(usererr.Place{File: event.Key + ".leave_after"}, "does not add up to 100%, so the whole crowd "+
			"leaves in proportion to these shares")
	}
	return nil
}

// parseMinutes reads "10-25", or "10" for that one minute.
func parseMinutes(text string) (scenario.Window, bool) {
	const maxMinutes = 12 * 60
	first, last := clock.SplitRange(text)
	from, fromErr := strconv.Atoi(first)
	to, toErr := strconv.Atoi(last)
	if first == text {
		to++
	}
	span := scenario.Window{From: clock.Seconds(from) * clock.Minute, To: clock.Seconds(to) * clock.Minute}
	return span, fromErr == nil && toErr == nil && from >= 0 && from < to && to <= maxMinutes
}

// onServiceDay moves a span of the small hours to the night that ends the service day, if it is over before the day's
// first departure.
func (c *compiler) onServiceDay(span scenario.Window) scenario.Window {
	if span.From >= network.EarlyMorningEnd {
		return span
	}
	if first, _ := c.net.ServiceHours(); span.To <= first {
		return scenario.Window{From: span.From + clock.Day, To: span.To + clock.Day}
	}
	return span
}
