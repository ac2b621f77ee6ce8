package resolve

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

// manyEntries returns a map of entries that are all alike.
func manyEntries(count int, entry string) string {
	var entries []string
	for i := range count {
		entries = append(entries, fmt.Sprintf("e%d: %s", i, entry))
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

func TestWhatDoesNotFitACardIsLeftToTheBackOffice(t *testing.T) {
	const dailyCap = "{amount: 10, per: day}"
	for key, settings := range map[string][]string{
		"fares.caps":               {"fares.caps=" + manyEntries(60, dailyCap)},
		"fares.caps.daily.covers":  {"fares.caps.daily={amount: 5, covers: m1}"},
		"fares.cap_rule":           {"fares.caps.daily.amount=5", "fares.cap_rule=cheapest"},
		"fares.frequency_counters": {"fares.frequency_counters.a={tiers: {1: 1%}, per: week, look_back: 53}"},
		"fares.products":           {"fares.products=" + manyEntries(64, "{kind: single, price: 1}")},
		"riders.groups":            {"riders.groups=" + manyEntries(32, "{share: 1%, discount: 1%}")},
	} {
		_, err := tryResolve(t, settings...)
		if text := fmt.Sprint(err); !strings.Contains(text, key+": ") || !strings.HasSuffix(text, "fares.priced_by: back_office") {
			t.Errorf("%s: got %v", key, err)
		}
		mustResolve(t, append(settings, "fares.priced_by=back_office")...)
	}
	mustResolve(t, "fares.caps="+manyEntries(12, dailyCap))
}

func TestErrorsInCapsAndCounters(t *testing.T) {
	const counter = "fares.frequency_counters.a="
	for settings, want := range map[string]string{
		"fares.caps.a={amount: 1, per: day, rolling: 7d}":                                "rolling: cannot go with per",
		"fares.caps.daily.groups.old=1":                                                  `groups.old: unknown group "old"`,
		"fares.caps.daily.by_zones={1-2: 5}":                                             "by_zones.1-2: unknown zone",
		"fares.caps.a={amount: 1, rolling: 24h}|fares.cap_rule=cheapest":                 "only among calendar periods",
		"fares.caps={weekly: {amount: 1}, monthly: {amount: 2}}|fares.cap_rule=cheapest": "cannot mix months with weeks",
		counter + "{per: week}":                                                          "has no tiers",
		counter + "{tiers: {8: 50%}}":                                                    "has no period",
		counter + "{tiers: {x: 50%}, per: week}":                                         "tiers.x: is not a number of journeys",
		counter + "{tiers: {8: 50%}, per: week}|fares.frequency_discounts={8: 50%}":      "cannot go with",
	} {
		if _, err := tryResolve(t, strings.Split(settings, "|")...); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", settings, err, want)
		}
	}
}

// The town's run is one Monday, 5 October 2026.
func TestARunThatMisstatesAPeriodGetsAWarning(t *testing.T) {
	for settings, want := range map[string]string{
		"fares.caps.weekly.amount=20":                                            "network.date: 2026-10-05 with network.days: 7",
		"fares.caps.monthly.amount=20":                                           "network.date: 2026-10-01 with network.days: 31",
		"fares.caps.a={amount: 20, rolling: 7d}":                                 "shorter than its period of 7 days",
		"fares.frequency_discounts={8: 50%}":                                     "only part of a week",
		"fares.frequency_counters.a={tiers: {8: 50%}, per: month, look_back: 3}": "nobody gets the discount",
		"fares.periods.sunday=Sun|fares.caps.daily={amount: 2, during: sunday}":  "applies on none of the run's days",
	} {
		notices := mustResolve(t, strings.Split(settings, "|")...).notices
		if !slices.ContainsFunc(notices, func(n usererr.Notice) bool { return n.Warning && strings.Contains(n.Reason, want) }) {
			t.Errorf("%s: got %v, want a warning with %q", settings, notices, want)
		}
	}
	expectEqual(t, len(mustResolve(t, "fares.caps={daily: {amount: 5}, a: {amount: 5, rolling: 24h}}").notices), 0)
}
