package compare

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/scenario"
)

// This file words the entries of events and disruptions, and the choices of doors.

// badDayOpening is [wording.opening] for an event or a disruption.
func (w wording) badDayOpening(key string, entry scenario.Value) (text string, worded []string) {
	value := func(name string) string {
		worded = append(worded, name)
		return w.formatValue(name, itemNamed(entry, name))
	}
	if key == "events" {
		text = "A crowd for the event “" + entry.Name + "”, with the trips in " + path.Base(value("trips"))
		return text, worded
	}
	station, array, gates := value("close_station"), value("close_array"), value("gates_out")
	switch {
	case station != "":
		text = "The station " + station + " is closed"
	case array != "":
		text = "The gate array " + array + " is closed"
	case gates == "1":
		text = "1 gate is out of order at " + value("at")
	case gates != "":
		text = gates + " gates are out of order at " + value("at")
	default:
		var which []string
		if trips := value("cancel_trips"); trips != "" {
			which = append(which, "the trips "+trips)
		}
		if routes := value("cancel_routes"); routes != "" {
			which = append(which, "the trips of route "+routes)
		}
		part := value("share")
		if every := value("every"); every != "" {
			part = "one in " + every
		}
		text = "Cancelled: " + cmp.Or(part, "all") + " of " + words.And(which)
	}
	if times := value("times"); times != "" {
		text += " from " + strings.Replace(times, "-", " to ", 1)
	}
	if value("riders") == "stay_away" {
		text += ", and its riders stay away"
	}
	return text, worded
}

// doorChoice words the value of a key that chooses doors. It returns "" for any other key or value.
func doorChoice(key, value string) string {
	if !slices.Contains([]string{"boarding", "validators_at"}, key[strings.LastIndex(key, ".")+1:]) {
		return ""
	}
	return map[string]string{"front": "the front door", "all": "all doors"}[value]
}
