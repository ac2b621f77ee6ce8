package study

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"strings"
	"sync"

	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/scenario"
)

// This file names scenario keys and the figures of a summary in words. Any of them can be worded from its path or its
// help, so the tables here only improve on that.

// keyNames holds singular nouns, which can follow "the".
var keyNames = map[string]string{
	"seed":                             "random seed",
	"cards.mix":                        "mix of fare media",
	"bank_cards.decline_rate":          "decline rate of bank cards",
	"bank_cards.first_ride_limit":      "first-ride limit",
	"bank_cards.follow_up_days":        "number of days for which debts are followed up",
	"bank_cards.fee_rate":              "acquirer's fee rate",
	"bank_cards.fee_per_charge":        "acquirer's fee for each charge",
	"bank_cards.fee_per_authorisation": "acquirer's fee for each authorisation",
	"demand.riders":                    "way that trips are given to cards",
	"demand.scale":                     "scale of the demand",
	"demand.passengers":                "number of synthetic riders",
	"riders.platform_walk":             "walking time between gates and platform",
	"riders.elasticity":                "elasticity of demand",
	"validators.gates":                 "number of gates in each direction",
	"validators.per_vehicle":           "number of validators on each vehicle",
	"validators.processing":            "processing time added to each tap",
	"validators.tapping":               "place where riders tap",
	"validators.dwell_allowance":       "dwell that the timetable allows at a stop",
	"stations.assets":                  "list of existing equipment",
	"stations.arrays":                  "source of the gate arrays",
	"stations.wide_walk":               "time to pass a gate for riders who need a wide one",
	"stations.wide_users":              "use of wide gates",
	"stations.reversible_entry":        "time when reversible gates face the entry",
	"stations.area_per_person":         "floor area for each waiting person",
	"stations.platform_validators":     "number of platform validators at a station",
	"stations.machines":                "number of ticket machines at a station",
	"stations.machine_share":           "share of entries that use a ticket machine",
	"stations.machine_sale_share":      "share of visits to a machine that are sales",
	"stations.machine_times":           "distribution of the times at a machine",
	"vehicles.doors":                   "number of doors",
	"vehicles.door_streams":            "number of people who pass a door side by side",
	"vehicles.boarding":                "boarding policy",
	"vehicles.validators_at":           "position of the validators",
	"vehicles.capacity":                "capacity of a vehicle",
}

var keyHelp = sync.OnceValue(func() map[string]string { return maps.Collect(scenario.Keys) })

// helpSubject matches the start of a key's help, if that can be the subject of a sentence and is not a plural.
var helpSubject = regexp.MustCompile(`^(the [\w-]*[a-rt-z]|how|when|where|which) [^,;:]+`)

// entryField matches a field of a named entry, such as fares.caps.daily.amount. Its groups are the noun, the entry and
// the field.
var entryField = regexp.MustCompile(entryPattern + `\.(.+)$`)

const entryPattern = `^(?:fares\.|riders\.|vehicles\.)?` +
	`(cap|adjustment|price|product|transfer|group|type|event|disruption)s\.([^.]+)`

// KeyName names a key as the subject of a sentence, as in "The number of doors".
func KeyName(key string) string {
	if name := keyNames[key]; name != "" {
		return "The " + name
	}
	if subject := helpSubject.FindString(strings.TrimPrefix(keyHelp()[key], "assumed: ")); subject != "" {
		return words.Capitalize(subject)
	}
	if medium, isWeight := strings.CutPrefix(key, "cards.mix."); isWeight {
		return "The weight of " + medium + " in the mix"
	}
	if parts := entryField.FindStringSubmatch(key); parts != nil {
		return fmt.Sprintf("The %s of the %s “%s”", PlainName(parts[3]), PlainName(parts[1]), parts[2])
	}
	if names := strings.SplitN(key, ".", 3); len(names) == 3 {
		return ItemName(names[0]+"."+names[1], strings.ReplaceAll(names[2], ".", ", "))
	}
	return SettingName(key)
}

// IsKey reports whether a path is that of a scenario key.
func IsKey(path string) bool { return keyHelp()[path] != "" }

// namedEntry matches a named entry, such as fares.caps.daily. Its groups are the noun and the name.
var namedEntry = regexp.MustCompile(entryPattern + `$`)

// PlaceName names the place of a notice, if that is a setting and not a file. A whole section has the name "".
func PlaceName(place string) (name string, isSetting bool) {
	for key := range keyHelp() {
		if strings.HasPrefix(key, place+".") {
			return "", true
		}
		isSetting = isSetting || strings.HasPrefix(place+".", key+".")
	}
	if !isSetting {
		return place, false
	}
	if parts := namedEntry.FindStringSubmatch(place); parts != nil {
		return fmt.Sprintf("The %s “%s”", parts[1], parts[2]), true
	}
	return KeyName(place), true
}

// ItemName names one item of a key that is a map, such as a station's number of gates.
func ItemName(key, item string) string {
	if key == "cards.mix" {
		return KeyName(key + "." + item)
	}
	if keyNames[key] == "" {
		return fmt.Sprintf("%s (%s)", SettingName(key), item)
	}
	if item == "default" {
		return KeyName(key)
	}
	return fmt.Sprintf("%s (%s)", KeyName(key), item)
}

// SettingName words a key by its path, as in "The “product sharing” setting for settlement".
func SettingName(key string) string {
	section, name, nested := strings.Cut(key, ".")
	if !nested {
		return fmt.Sprintf("The “%s” setting", key)
	}
	return fmt.Sprintf("The “%s” setting for %s", PlainName(name), section)
}

// PlainName replaces the dots and underscores of a path with spaces.
func PlainName(path string) string { return strings.NewReplacer(".", " ", "_", " ").Replace(path) }

// figureNames names paths of summary.json. That of a distribution leaves out the statistic.
var figureNames = map[string]string{
	"journeys.completed":        "journeys made",
	"taps.total":                "taps",
	"taps.torn":                 "torn taps",
	"taps.refused":              "refused taps",
	"tears.unrecoverable":       "unrecoverable tears",
	"records.lost":              "lost records",
	"tap_ms":                    "tap time",
	"wait_s":                    "whole-run wait",
	"gate_wait_s":               "whole-run gate wait",
	"door_wait_s":               "whole-run door wait",
	"uplinks.delay_s":           "upload delay",
	"gates.count":               "gates",
	"gates.worst_quarter_s":     "gate wait, worst quarter hour",
	"gates.longest_queue":       "longest gate queue",
	"gates.missed_vehicles":     "missed vehicles",
	"doors.worst_quarter_s":     "door wait, worst quarter hour",
	"platforms.worst_quarter_s": "platform wait, worst quarter hour",
	"machines.worst_quarter_s":  "machine wait, worst quarter hour",
	"vehicles.dwell_minutes":    "dwell",
	"vehicles.fare_minutes":     "dwell due to fares",
	"vehicles.extra_vehicles":   "extra vehicles",
	"overload.count":            "overloaded queues",
	"money.fares":               "fares",
	"all_media.collection_cost": "cost of collection",
	"all_media.denied":          "denied entries",
	"all_media.lost":            "lost to declined cards",
	"all_media.owed":            "still owed by declined cards",
	"all_media.net_revenue":     "net revenue",
	"money.in_doubt":            "money in doubt",
	"money.lost_uploads":        "money in lost uploads",
}

var (
	statisticPath = regexp.MustCompile(`^(.+)\.(mean|max|p\d+)$`)
	operatorPath  = regexp.MustCompile(`^(?:statements|operators)\.(.+)\.(\w+)$`)
	mediumPath    = regexp.MustCompile(`^by_medium\.([^.]+)\.(\w+)$`)
	unitSuffix    = regexp.MustCompile(`_(ms|s|minutes)$`)
)

// Title names the figure in words, with its unit. The run supplies the names of operators.
func (f Figure) Title(run Run) string {
	path, statistic := f.Path, ""
	if parts := statisticPath.FindStringSubmatch(path); parts != nil {
		path, statistic = parts[1], ", "+parts[2]
	}
	name := cmp.Or(figureNames[path], PlainName(unitSuffix.ReplaceAllString(path, "")))
	if parts := mediumPath.FindStringSubmatch(path); parts != nil {
		name = cmp.Or(figureNames["all_media."+parts[2]], PlainName(unitSuffix.ReplaceAllString(parts[2], ""))) + ", " + parts[1]
	}
	if parts := operatorPath.FindStringSubmatch(path); parts != nil {
		for _, operator := range run.Operators {
			if operator.ID == parts[1] {
				name = PlainName(parts[2]) + " of " + cmp.Or(operator.Name, operator.ID)
			}
		}
	}
	return f.withUnit(words.Capitalize(name) + statistic)
}
