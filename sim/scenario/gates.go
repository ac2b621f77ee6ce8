package scenario

import (
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/network/fares"
)

// This file has the keys that say how gate arrays are worked.

// GateUse says how gate arrays are worked, whatever gates they have.
type GateUse struct {
	// WideShare of the cards belong to riders who can use only a wide gate, and take WideWalk to pass it.
	WideShare random.Rate
	WideWalk  time.Duration
	// WideUsers is [WideForAll] or [WideReserved].
	WideUsers string
	// ReversibleEntry has the stated plans, by station, by STATION/ARRAY, or under "default".
	ReversibleEntry map[string][]EntryPeriod
	// AreaPerPerson is the floor that one waiting person takes, in billionths of a square metre.
	AreaPerPerson Scale
	// CheckSpare has each array simulated again with one gate out of order.
	CheckSpare bool
}

// The values of stations.wide_users.
const (
	WideForAll   = "all"
	WideReserved = "reserved"
)

// defaultGateUse returns the defaults. The walk and the area are assumptions.
func defaultGateUse() GateUse {
	return GateUse{WideWalk: 5 * time.Second, WideUsers: WideForAll, AreaPerPerson: Unscaled / 2}
}

// EntryPeriod is a time of the week in which some reversible gates face the entry.
type EntryPeriod struct {
	fares.Span
	Gates int64 // MaxLanes stands for all
}

// String writes the period as a scenario does, as in "2 at Mon-Fri 06:00-10:00".
func (p EntryPeriod) String() string {
	times := strings.Trim(formatSpan(p.Span), `"'`)
	if p.Gates == MaxLanes {
		return times
	}
	return formatInteger(p.Gates) + " at " + times
}

func parseEntryPeriod(text string) (p EntryPeriod, ok bool) {
	const quarterHour = 15 * clock.Minute
	p.Gates = MaxLanes
	if count, times, found := strings.Cut(text, " at "); found {
		p.Gates, ok = parseInteger(strings.TrimSpace(count), 0, MaxLanes)
		if !ok {
			return p, false
		}
		text = strings.TrimSpace(times)
	}
	p.Span, ok = parseSpan(text)
	return p, ok && !p.Holidays && p.From%quarterHour == 0 && p.To%quarterHour == 0
}

func entryPeriods(target *[]EntryPeriod) value {
	const expected = "weekdays or times on the quarter hour, after a number of gates if not all turn, " +
		"as in Mon-Fri 06:00-10:00 or 2 at 15:00-19:15"
	return listOf(target, "[Mon-Fri 06:00-10:00, 2 at 15:00-19:15]", func(p *EntryPeriod) value {
		return scalar(p, expected, parseEntryPeriod, func(p EntryPeriod) string { return quote(p.String()) })
	})
}

func (s *Scenario) gateUseKeys() []key {
	g := &s.GateUse
	area := fraction(&g.AreaPerPerson, "square metres from 0.1 to 10, such as 0.5", Unscaled/10, 10*Unscaled)
	return []key{
		newKey("stations.wide_share", rate(&g.WideShare), "the share of riders who can use only a wide gate"),
		newKey("stations.wide_walk", duration(&g.WideWalk, time.Microsecond, time.Minute),
			"the time that those riders take to pass a gate after the tap").
			withDetails("The default is an assumption."),
		newKey("stations.wide_users", choice(&g.WideUsers, WideForAll, WideReserved),
			"who may use a wide gate: all, or reserved for those who need it"),
		mapKey(s, "stations.reversible_entry", &g.ReversibleEntry, entryPeriods,
			"when reversible gates face the entry, if not chosen from the demand", "{STATION: [Mon-Fri 06:00-10:00]}").
			withDetails("A name is a station, `STATION/ARRAY` or `default`. `2 at 06:00-10:00` turns only two gates. " +
				"At other times they face the exit."),
		newKey("stations.check_spare_gate", yesOrNo(&g.CheckSpare),
			"whether to report the waits with any one gate of an array out of order, as well").
			withDetails("The figure is `gates.gate_out_worst_quarter_s`. No other result changes."),
		newKey("stations.area_per_person", area, "the square metres of floor that one waiting person takes").
			withDetails("The default is an assumption."),
	}
}
