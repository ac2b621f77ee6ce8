package compare

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
)

// An entry is worded as an opening, which says what it is, and a phrase for each of its other keys. The tables here
// only improve on the general form, which is: A cap “night”, with amount 4.00.

// phrases words the keys of entries. A key that is true needs no value.
var phrases = map[string]string{
	"per":             "for each %s",
	"days":            "valid for %s days",
	"journeys":        "for %s journeys",
	"covers":          "on %s",
	"during":          "during the %s period",
	"outside":         "outside the %s period",
	"from":            "from %s",
	"to":              "to %s",
	"via":             "through zones %s",
	"zones":           "within zones %s",
	"groups":          "for %s",
	"within":          "within %s",
	"change_time":     "within %s of the last exit",
	"change_of":       "on a change of %s",
	"add":             "adding %s",
	"discount":        "with %s off",
	"amount_off":      "with %s off",
	"per_km":          "at %s a kilometre",
	"per_minute":      "at %s a minute",
	"min":             "at least %s",
	"max":             "at most %s",
	"round_to":        "rounded to %s",
	"round_up_to":     "rounded up to %s",
	"share":           "with a share of %s",
	"party":           "in parties of %s",
	"products":        "using %s",
	"pay_highest":     "paying only the highest fare",
	"one_fare":        "priced as one ride",
	"same_station":    "at the station of entry",
	"over":            "after more than %s",
	"by_zones":        "by zones %s",
	"by_zones_passed": "by the zones passed %s",
	"by_km":           "by kilometres %s",
	"by_pairs":        "by pair of stations %s",
	"between":         "between %s",
	"exit_at":         "leaving at %s",
	"enter_at":        "entering at %s",
	"across":          "even after a ride on %s",
	"charge":          "costing %s",
	"face_value":      "paying up to %s of each fare",
	"rolling":         "over a rolling %s",
	"keeps_transfers": "keeping the transfers of capped rides",
	"tiers":           "with discounts by number of journeys %s",
	"refund_within":   "refunded on re-entry within %s",
	"times":           "charged %s times",
	"count":           "for up to %s further fares",
	"before":          "against the fare without %s",
	"choose_cheapest": "of whom %s choose what is cheapest",
	"under":           "after less than %s",
	"date":            "on %s",
	"leave":           "leaving at %s",
	"ends":            "ending at %s",
	"leave_after":     "leaving by minutes after that %s",
	"arrive":          "arriving at %s",
	"scale":           "at %s of that size",
	"divert_to":       "with riders sent to %s",
	"divert_time":     "%s away",
	"mode":            "for the mode %s",
	"doors":           "with %s doors",
	"door_streams":    "with %s abreast at each door",
	"boarding":        "boarding at %s",
	"validators_at":   "with validators at %s",
	"capacity":        "holding %s people",
}

// nouns names the entries of a key, where the singular of its name will not do.
var nouns = map[string]string{
	"fares.transfers":          "transfer rule",
	"fares.exits":              "exit charge",
	"fares.frequency_counters": "frequency discount",
	"settlement.reimbursement": "reimbursement for the group",
	"riders.groups":            "rider group",
	"vehicles.types":           "vehicle type",
	"collection_costs":         "cost of collection with",
}

// describeEntryChange words an entry that was added, removed or changed. The side that lacks it is the zero value.
func (w wording) describeEntryChange(key string, before, after scenario.Value) string {
	switch {
	case before.Name == "":
		return w.describeEntry(key, after)
	case after.Name == "":
		return "No longer applies: " + words.Uncapitalize(w.describeEntry(key, before))
	}
	if !before.IsMap || !after.IsMap {
		return w.describeChange(study.ItemName(key, after.Name), key, before, after)
	}
	changes := w.describeInnerChanges("", before, after)
	if len(changes) == 0 {
		changes = []string{"the order changes"}
	}
	return fmt.Sprintf("In the %s “%s”, %s", nounOf(key), after.Name, words.And(abridge(changes)))
}

// describeInnerChanges words each value that differs within two maps. Their path is "", or ends in a dot.
func (w wording) describeInnerChanges(path string, before, after scenario.Value) (changes []string) {
	for _, name := range namesOf(before, after) {
		switch a, b := itemNamed(before, name), itemNamed(after, name); {
		case isSameValue(a, b):
		case a.IsMap && b.IsMap:
			changes = append(changes, w.describeInnerChanges(path+name+".", a, b)...)
		default:
			changes = append(changes, w.describeChange("“"+study.PlainName(path+name)+"”", path+name, a, b))
		}
	}
	return changes
}

// abridge cuts a long list short, and says how many items it left out.
func abridge(items []string) []string {
	const maxItems = 8
	if len(items) <= maxItems+1 {
		return items
	}
	return append(items[:maxItems:maxItems], report.Count(len(items)-maxItems)+" more")
}

func nounOf(key string) string {
	name := study.PlainName(key[strings.LastIndex(key, ".")+1:])
	if stem, found := strings.CutSuffix(name, "ies"); found {
		name = stem + "y"
	}
	return cmp.Or(nouns[key], strings.TrimSuffix(name, "s"))
}

var (
	pluralOfOne           = regexp.MustCompile(`( 1 (day|door|journey|time|further fare))s$`)
	startsWithPreposition = regexp.MustCompile(`^(on|from|to|for|within|during|outside|between|over|after) `)
)

func (w wording) describeEntry(key string, entry scenario.Value) string {
	text, worded := w.opening(key, entry)
	var known, others []string
	for _, item := range entry.Items {
		value := w.formatValue(item.Name, item)
		switch phrase := phrases[item.Name]; {
		case slices.Contains(worded, item.Name):
		case item.Name == "groups" && item.IsMap:
			known = append(known, "with other amounts for groups "+value)
		case strings.Contains(phrase, "%s"):
			known = append(known, pluralOfOne.ReplaceAllString(fmt.Sprintf(phrase, value), "$1"))
		case phrase != "" && item.Text == "true":
			known = append(known, phrase)
		default:
			others = append(others, study.PlainName(item.Name)+": "+value)
		}
	}
	if len(known) > 0 {
		if !startsWithPreposition.MatchString(known[0]) {
			text += ","
		}
		text += " " + strings.Join(known, ", ")
	}
	if len(others) > 0 {
		text += " (" + strings.Join(others, "; ") + ")"
	}
	return text
}

// opening says what an entry is, and returns the keys that it has worded.
func (w wording) opening(key string, entry scenario.Value) (text string, worded []string) {
	value := func(name string) string { return w.formatValue(name, itemNamed(entry, name)) }
	switch key {
	case "events", "disruptions":
		return w.badDayOpening(key, entry)
	case "riders.elasticities":
		return "An elasticity of " + value("elasticity"), []string{"elasticity"}
	case "riders.peak_shift":
		text = fmt.Sprintf("Riders would move %s of journeys by up to %s", value("share"), value("within"))
		if saving := value("saving"); saving != "" {
			text += " to save at least " + saving
		}
		return text, []string{"share", "within", "saving"}
	case "fares.adjustments":
		if value("discount") == "100%" {
			return "Travel is free", []string{"discount"}
		}
		if fall, isNegative := strings.CutPrefix(itemNamed(entry, "add").Text, "-"); isNegative {
			return "Fares fall by " + w.formatValue("add", scenario.Value{Text: fall}), []string{"add"}
		}
		if add := value("add"); add != "" {
			return "Fares rise by " + add, []string{"add"}
		}
		for _, name := range []string{"discount", "amount_off"} {
			if value(name) != "" {
				return "Fares fall by " + value(name), []string{name}
			}
		}
		switch {
		case value("max") != "":
			return "No fare is above " + value("max"), []string{"max"}
		case value("min") != "":
			return "No fare is below " + value("min"), []string{"min"}
		}
	case "fares.caps":
		adjective := map[string]string{"day": "daily ", "week": "weekly ", "month": "monthly "}[value("per")]
		if name := strings.ToLower(entry.Name); value("per")+value("rolling") == "" {
			adjective = name + " " // a cap that gives no period is named after it
		}
		text = "A " + adjective + "cap" + priceOf(value)
		if value("covers")+value("zones")+value("via")+value("from")+value("to") == "" {
			text += " on all routes"
		}
		return text, []string{"per", "amount"}
	}
	noun := cmp.Or(value("kind"), nounOf(key))
	article := "A"
	if strings.IndexAny(noun, "aeiou") == 0 {
		article = "An"
	}
	return fmt.Sprintf("%s %s “%s”%s", article, noun, entry.Name, priceOf(value)), []string{"kind", "amount", "price"}
}

// priceOf words an entry's amount or price, if it has one, as in " of USD 8.00".
func priceOf(value func(key string) string) string {
	if amount := cmp.Or(value("amount"), value("price")); amount != "" {
		return " of " + amount
	}
	return ""
}

// shareKeys matches the keys whose values a saved scenario writes as fractions.
var shareKeys = regexp.MustCompile(
	`(^|[._])(discounts?|share|saving|rate|commission|reimbursement|scale|tiers|choose_cheapest)($|\.)`)

// priceKeys matches the keys whose values are money.
var priceKeys = regexp.MustCompile(
	`(^|[._])(amount|amount_off|price|add|min|max|charge|by_(zones\w*|km|pairs)|per_(km|minute|ride)|round\w*_to|` +
		`fallback|top_up|balance|missed_check_out|face_value|fare)($|\.)|^groups\.`)

// routeKeys are the keys whose values may be the ids of operators.
var routeKeys = []string{"covers", "from", "to", "across"}

// formatValue words the value of a key. It returns "" for no value.
func (w wording) formatValue(key string, v scenario.Value) string {
	var items []string
	for _, item := range inNumberOrder(v.Items) {
		if v.IsMap {
			items = append(items, item.Name+" = "+w.formatValue(key+"."+item.Name, item))
		} else {
			items = append(items, w.formatValue(key, item))
		}
	}
	switch {
	case v.IsMap && len(items) > 0:
		return "(" + strings.Join(abridge(items), ", ") + ")"
	case len(items) > 0:
		return words.And(abridge(items))
	case slices.Contains(routeKeys, key):
		return cmp.Or(w.operators[v.Text], v.Text)
	}
	switch number, err := strconv.ParseFloat(v.Text, 64); {
	case err != nil:
	case shareKeys.MatchString(key):
		return formatShare(number)
	case priceKeys.MatchString(key):
		_, decimals, _ := strings.Cut(v.Text, ".")
		return w.currency.Code + " " + page.Number(number, max(len(decimals), w.currency.Decimals))
	}
	if days, err := strconv.Atoi(strings.TrimSuffix(v.Text, "d")); err == nil && key == "rolling" {
		return report.Plural(days, "day")
	}
	if length, err := time.ParseDuration(v.Text); err == nil && length > 0 && length%time.Minute == 0 {
		if length%time.Hour == 0 {
			return report.Plural(int64(length/time.Hour), "hour")
		}
		return report.Plural(int64(length/time.Minute), "minute")
	}
	return cmp.Or(doorChoice(key, v.Text), plainValues[v.Text], v.Text)
}

// inNumberOrder sorts the items of a map whose names are numbers, which a saved scenario sorts as text.
func inNumberOrder(items []scenario.Value) []scenario.Value {
	number := func(item scenario.Value) int {
		n, _ := strconv.Atoi(item.Name) // other names keep their order
		return n
	}
	if slices.ContainsFunc(items, func(item scenario.Value) bool { return number(item) == 0 }) {
		return items
	}
	return slices.SortedFunc(slices.Values(items), func(a, b scenario.Value) int {
		return cmp.Compare(number(a), number(b))
	})
}

var plainValues = map[string]string{
	"true":           "yes",
	"false":          "no",
	"min_fare":       "the lowest fare",
	"max_fare":       "the highest fare",
	"back_office":    "back office",
	"running_totals": "running totals",
}
