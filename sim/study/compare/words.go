package compare

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/study"
)

// This file puts the differences between two scenarios into words. Any key can be worded from its name or its help,
// so a new one needs no code here. words_entries.go has the entries of a tariff, such as a cap.

// keysWithoutEffect change nothing that the page compares, or are stated elsewhere on it.
var keysWithoutEffect = []string{"name", "thresholds", "cards.save", "network.days_per_year", "riders.elasticity_range"}

const inputsFolder = "inputs/"

type wording struct {
	operators map[string]string // names, by id
	currency  money.Currency
}

func newWording(c *comparison) wording {
	w := wording{operators: map[string]string{}, currency: c.currency()}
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
		case strings.Contains(d.A+d.B, inputsFolder) && d.Key != "events": // the name of a file, whose content is compared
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
	if d.Key == "cards.mix" && describeMix(a) != describeMix(b) {
		return []string{fmt.Sprintf("%s changes from %s to %s", study.KeyName(d.Key), describeMix(a), describeMix(b))}
	}
	isBlank := func(v scenario.Value) bool { return v.Text == "" && len(v.Items) == 0 }
	hasNames := func(v scenario.Value) bool { return v.IsMap || isBlank(v) }
	if a.IsMap && b.Text == "auto" {
		b = scenario.Value{}
	} else if b.IsMap && a.Text == "auto" {
		a = scenario.Value{}
	}
	if !hasNames(a) || !hasNames(b) {
		return []string{w.describeChange(study.KeyName(d.Key), d.Key, a, b)}
	}
	for _, name := range namesOf(a, b) {
		before, after := itemNamed(a, name), itemNamed(b, name)
		switch {
		case isSameValue(before, after), before.Text+after.Text == "auto" && !before.IsMap && !after.IsMap:
		case (before.IsMap || after.IsMap) && d.Key != "validators.gates":
			lines = append(lines, w.describeEntryChange(d.Key, before, after))
		default:
			subject := study.ItemName(d.Key, name)
			if subjectOfItem := itemSubjects[d.Key]; subjectOfItem != "" {
				subject = fmt.Sprintf(subjectOfItem, name)
			}
			lines = append(lines, w.describeChange(subject, d.Key, before, after))
		}
	}
	if len(lines) == 0 {
		return []string{study.SettingName(d.Key) + " changes its order"}
	}
	return lines
}

// describeMix words the weights of cards.mix as shares, as in "70% rkf and 30% cash".
func describeMix(mix scenario.Value) string {
	weights := make([]float64, len(mix.Items))
	var total float64
	for i, item := range mix.Items {
		weights[i], _ = strconv.ParseFloat(item.Text, 64) // the scenario's loader has checked it
		total += weights[i]
	}
	var parts []string
	for i, item := range mix.Items {
		parts = append(parts, fmt.Sprintf("%.3g%% %s", 100*weights[i]/total, item.Name))
	}
	return words.And(parts)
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
		names = words.AppendNew(names, item.Name)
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

// describeFiles has a line for each kind of input whose content differs.
func describeFiles(files []difference) (lines []string) {
	kinds := map[string]string{
		"gtfs": "timetable and fare data", "demand": "ridership table", "counts": "passenger counts", "log": "log of taps",
		"assets": "list of existing equipment", "fleet": "fleet file", "events": "trips of the events",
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
			if !isRenamed {
				names = words.AppendNew(names, path.Base(file.Key))
			}
		}
		if len(names) > 0 {
			input := cmp.Or(kinds[kind], kind+" input")
			lines = append(lines, fmt.Sprintf("Changes to the %s (%s)", input, words.And(abridge(names))))
		}
	}
	return lines
}
