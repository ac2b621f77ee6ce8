package compare

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/sim/scenario"
)

// This file puts the differences between two scenarios into words. Any key can be worded from its name or its help,
// so a new one needs no code here. words_entries.go has the entries of a tariff, such as a cap.

// keysWithoutEffect change nothing that the page compares, or are stated elsewhere on it.
var keysWithoutEffect = []string{"name", "thresholds", "cards.save", "network.days_per_year", "riders.elasticity_range"}

const inputsFolder = "inputs/"

type wording struct {
	help      map[string]string // by key
	operators map[string]string // names, by id
	currency  money.Currency
}

func newWording(c *comparison) wording {
	w := wording{help: maps.Collect(scenario.Keys), operators: map[string]string{}, currency: c.currency()}
	for _, o := range c.Operators {
		w.operators[o.ID] = o.Name
	}
	return w
}

// differencesSection lists what changes.
func (c *comparison) differencesSection() []page.Table {
	t := page.Table{Title: "What changes from A to B", Items: c.DifferencesInWords}
	switch {
	case len(t.Items) > 0:
	case len(c.Differences) == 0:
		t.Remark = "Nothing: the settings and the input files are the same."
	default:
		t.Remark = "Nothing that affects these figures."
	}
	return []page.Table{t}
}

// describeAll words the differences, with those of the tariff first. The keys left on auto follow from the others,
// and are worded only if nothing else differs.
func (w wording) describeAll(differences []difference, leftOnAuto []string) []string {
	var tariff, others, derived []string
	var files []difference
	for _, d := range differences {
		switch {
		case strings.HasPrefix(d.Key, inputsFolder):
			files = append(files, d)
		case slices.Contains(keysWithoutEffect, d.Key):
		case strings.Contains(d.A+d.B, inputsFolder): // the name of a file, whose content is compared
		case slices.Contains(leftOnAuto, d.Key):
			derived = append(derived, w.describe(d)...)
		case strings.HasPrefix(d.Key, "fares."):
			tariff = append(tariff, w.describe(d)...)
		default:
			others = append(others, w.describe(d)...)
		}
	}
	lines := slices.Concat(tariff, describeFiles(files), others)
	if len(lines) == 0 {
		lines = derived
	}
	return append([]string{}, lines...)
}

// describe words the change in one key. A map gets a line for each name that differs.
func (w wording) describe(d difference) (lines []string) {
	a, b := scenario.ParseValue(d.A), scenario.ParseValue(d.B)
	isBlank := func(v scenario.Value) bool { return v.Text == "" && len(v.Items) == 0 }
	hasNames := func(v scenario.Value) bool { return v.IsMap || isBlank(v) }
	if !hasNames(a) || !hasNames(b) {
		return []string{w.describeChange(w.subject(d.Key), d.Key, a, b)}
	}
	for _, name := range namesOf(a, b) {
		before, after := itemNamed(a, name), itemNamed(b, name)
		switch {
		case isSameValue(before, after):
		case before.IsMap || after.IsMap:
			lines = append(lines, w.describeEntryChange(d.Key, before, after))
		default:
			subject := fmt.Sprintf("%s (%s)", settingName(d.Key), name)
			if subjectOfItem := itemSubjects[d.Key]; subjectOfItem != "" {
				subject = fmt.Sprintf(subjectOfItem, name)
			}
			lines = append(lines, w.describeChange(subject, d.Key, before, after))
		}
	}
	if len(lines) == 0 {
		return []string{settingName(d.Key) + " changes its order"}
	}
	return lines
}

// itemSubjects names the items of the commonest maps of plain values.
var itemSubjects = map[string]string{
	"fares.periods":             "The period “%s”",
	"fares.frequency_discounts": "The discount after %s fares",
	"settlement.reimbursement":  "The reimbursement for the group “%s”",
}

// namesOf returns the names in either of two maps, in order.
func namesOf(a, b scenario.Value) (names []string) {
	for _, item := range slices.Concat(a.Items, b.Items) {
		if !slices.Contains(names, item.Name) {
			names = append(names, item.Name)
		}
	}
	return names
}

// itemNamed returns an item of a map, or the zero value.
func itemNamed(v scenario.Value, name string) scenario.Value {
	for _, item := range v.Items {
		if item.Name == name {
			return item
		}
	}
	return scenario.Value{}
}

func isSameValue(a, b scenario.Value) bool {
	return a.Name == b.Name && a.Text == b.Text && slices.EqualFunc(a.Items, b.Items, isSameValue)
}

func (w wording) describeChange(subject, key string, a, b scenario.Value) string {
	before, after := w.formatValue(key, a), w.formatValue(key, b)
	switch {
	case before == after && before != "": // they differ in a part that is too long to show
		return subject + " changes"
	case before == "" || before == "auto":
		return fmt.Sprintf("%s is set to %s", subject, cmp.Or(after, "none"))
	case after == "" || after == "auto":
		return fmt.Sprintf("%s is no longer set to %s", subject, before)
	}
	return fmt.Sprintf("%s changes from %s to %s", subject, before, after)
}

// helpSubject matches the start of a key's help, if that can be the subject of a sentence and is not a plural.
var helpSubject = regexp.MustCompile(`^(the [\w-]*[a-rt-z]|how|when|where|which) [^,;:]+`)

// subject names a key by its help if it can.
func (w wording) subject(key string) string {
	if subject := helpSubject.FindString(w.help[key]); subject != "" {
		return capitalize(subject)
	}
	return settingName(key)
}

// settingName words a key, as in "The “product sharing” setting for settlement".
func settingName(key string) string {
	section, name, nested := strings.Cut(key, ".")
	if !nested {
		return fmt.Sprintf("The “%s” setting", key)
	}
	return fmt.Sprintf("The “%s” setting for %s", plainName(name), section)
}

func plainName(key string) string { return strings.NewReplacer(".", " ", "_", " ").Replace(key) }

// describeFiles has a line for each kind of input whose content differs.
func describeFiles(files []difference) (lines []string) {
	kinds := map[string]string{
		"gtfs": "timetable and fare data", "demand": "ridership table", "counts": "passenger counts", "log": "log of taps",
	}
	byKind := map[string][]difference{}
	for _, file := range files {
		kind, _, _ := strings.Cut(strings.TrimPrefix(file.Key, inputsFolder), "/")
		byKind[kind] = append(byKind[kind], file)
	}
	for _, kind := range slices.Sorted(maps.Keys(byKind)) {
		inA, inB := map[string]bool{"": true}, map[string]bool{"": true}
		for _, file := range byKind[kind] {
			inA[file.A] = true
			inB[file.B] = true
		}
		var names []string
		for _, file := range byKind[kind] {
			isRenamed := file.A == "" && inA[file.B] || file.B == "" && inB[file.A]
			if name := path.Base(file.Key); !isRenamed && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		if len(names) > 0 {
			input := cmp.Or(kinds[kind], kind+" input")
			lines = append(lines, fmt.Sprintf("Changes to the %s (%s)", input, joinWords(abridge(names))))
		}
	}
	return lines
}

// joinWords joins items as in "a, b and c".
func joinWords(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

func capitalize(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}
