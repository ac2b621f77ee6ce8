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
	"github.com/faresim/faresim/sim/scenario"
)

// An entry is worded as an opening, which says what it is, and a phrase for each of its other keys. The tables here
// only improve on the general form, which is: A cap “night”, with amount 4.00.

// phrases words the keys of entries. A key that is true needs no value.
var phrases = map[string]string{
	"per":          "for each %s",
	"days":         "valid for %s days",
	"journeys":     "for %s journeys",
	"covers":       "on %s",
	"during":       "during the %s period",
	"outside":      "outside the %s period",
	"from":         "from %s",
	"to":           "to %s",
	"via":          "through zones %s",
	"zones":        "within zones %s",
	"groups":       "for %s",
	"within":       "within %s",
	"change_time":  "within %s of the last exit",
	"change_of":    "on a change of %s",
	"add":          "adding %s",
	"discount":     "with %s off",
	"amount_off":   "with %s off",
	"per_km":       "at %s a kilometre",
	"per_minute":   "at %s a minute",
	"min":          "at least %s",
	"max":          "at most %s",
	"round_to":     "rounded to %s",
	"round_up_to":  "rounded up to %s",
	"share":        "for %s of riders",
	"party":        "in parties of %s",
	"products":     "using %s",
	"pay_highest":  "paying only the highest fare",
	"one_fare":     "priced as one ride",
	"same_station": "at the station of entry",
	"over":         "after more than %s",
	"under":        "after less than %s",
}

// nouns names the entries of a key, where the singular of its name will not do.
var nouns = map[string]string{
	"fares.transfers": "transfer rule",
	"fares.exits":     "exit charge",
	"riders.groups":   "rider group",
}

// describeEntryChange words an entry that was added, removed or changed. The side that lacks it is the zero value.
func (w wording) describeEntryChange(key string, before, after scenario.Value) string {
	switch {
	case before.Name == "":
		return w.describeEntry(key, after)
	case after.Name == "":
		return "No longer applies: " + uncapitalize(w.describeEntry(key, before))
	}
	var changes []string
	for _, name := range namesOf(before, after) {
		if a, b := itemNamed(before, name), itemNamed(after, name); !isSameValue(a, b) {
			changes = append(changes, w.describeChange("“"+plainName(name)+"”", name, a, b))
		}
	}
	if len(changes) == 0 { // one side is a plain value
		return w.describeChange(fmt.Sprintf("%s for “%s”", settingName(key), after.Name), key, before, after)
	}
	return fmt.Sprintf("In the %s “%s”, %s", nounOf(key), after.Name, joinWords(changes))
}

func uncapitalize(text string) string { return strings.ToLower(text[:1]) + text[1:] }

func nounOf(key string) string {
	name := plainName(key[strings.LastIndex(key, ".")+1:])
	if stem, found := strings.CutSuffix(name, "ies"); found {
		name = stem + "y"
	}
	return cmp.Or(nouns[key], strings.TrimSuffix(name, "s"))
}

func (w wording) describeEntry(key string, entry scenario.Value) string {
	text, worded := w.opening(key, entry)
	var known, others []string
	for _, item := range entry.Items {
		value := w.formatValue(item.Name, item)
		switch phrase := phrases[item.Name]; {
		case slices.Contains(worded, item.Name):
		case strings.Contains(phrase, "%s"):
			known = append(known, strings.Replace(fmt.Sprintf(phrase, value), " 1 days", " 1 day", 1))
		case phrase != "" && item.Text == "true":
			known = append(known, phrase)
		default:
			others = append(others, plainName(item.Name)+": "+value)
		}
	}
	if len(known) > 0 {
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
	case "fares.adjustments":
		if add := value("add"); strings.Contains(add, "-") {
			return "Fares fall by " + strings.Replace(add, "-", "", 1), []string{"add"}
		} else if add != "" {
			return "Fares rise by " + add, []string{"add"}
		}
		for _, name := range []string{"discount", "amount_off"} {
			if value(name) != "" {
				return "Fares fall by " + value(name), []string{name}
			}
		}
		return "Fares are set", nil
	case "fares.caps":
		adjectives := map[string]string{"day": "daily", "week": "weekly", "month": "monthly"}
		adjective := adjectives[value("per")]
		if value("per") == "" {
			adjective = strings.ToLower(entry.Name)
		}
		if adjective != "" && value("amount") != "" {
			text = fmt.Sprintf("A %s cap of %s", adjective, value("amount"))
			if value("covers") == "" {
				text += " on all routes"
			}
			return text, []string{"per", "amount"}
		}
	}
	noun := cmp.Or(value("kind"), nounOf(key))
	article := "A"
	if strings.IndexAny(noun, "aeiou") == 0 {
		article = "An"
	}
	text = fmt.Sprintf("%s %s “%s”", article, noun, entry.Name)
	if amount := cmp.Or(value("amount"), value("price")); amount != "" {
		text += " of " + amount
	}
	return text, []string{"kind", "amount", "price"}
}

// shareKeys matches the keys whose values a saved scenario writes as fractions.
var shareKeys = regexp.MustCompile(`(^|[._])(discounts?|share|saving|rate|commission|reimbursement|scale)$`)

// priceKeys matches the keys whose values are money.
var priceKeys = regexp.MustCompile(
	`(^|[._])(amount|amount_off|price|add|min|max|charge|by_zones|per_km|per_minute|round\w*_to|fallback|top_up|` +
		`balance|missed_check_out|face_value)$`)

// routeKeys are the keys whose values may be the ids of operators.
var routeKeys = []string{"covers", "from", "to", "across"}

// formatValue words the value of a key. It returns "" for no value.
func (w wording) formatValue(key string, v scenario.Value) string {
	var items []string
	for _, item := range v.Items {
		if v.IsMap {
			items = append(items, plainName(item.Name)+": "+w.formatValue(key+"."+item.Name, item))
		} else {
			items = append(items, w.formatValue(key, item))
		}
	}
	switch {
	case v.IsMap && len(items) > 0:
		return "[" + strings.Join(items, ", ") + "]"
	case len(items) > 0:
		const maxItems = 12
		if len(items) > maxItems+1 {
			items = append(items[:maxItems], report.Count(len(items)-maxItems)+" more")
		}
		return joinWords(items)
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
	if length, err := time.ParseDuration(v.Text); err == nil && length > 0 && length%time.Minute == 0 {
		if length%time.Hour == 0 {
			return report.Plural(int64(length/time.Hour), "hour")
		}
		return report.Plural(int64(length/time.Minute), "minute")
	}
	return cmp.Or(map[string]string{"true": "yes", "false": "no"}[v.Text], v.Text)
}
