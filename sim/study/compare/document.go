package compare

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/stats"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/study"
)

// document formats the comparison for the terminal and the HTML page.
func (c *comparison) document(p runPairs) page.Document {
	// Each section returns its tables, or none if it does not apply.
	amounts := slices.Concat(c.headlineSection(), c.responseSection(), c.ridersSection(), c.earningsSection())
	results := slices.Concat(amounts, c.operationsSection())
	if c.leadsWithOperations() {
		results = slices.Concat(c.operationsSection(), c.headlineSection())
	} else if c.changesOperations() {
		results = slices.Concat(c.operationsSection(), amounts)
	}
	if c.Media.changed() {
		results = slices.Concat(c.mediaSection(), results)
	} else {
		results = slices.Concat(results, c.mediaSection())
	}
	return page.Document{
		Title:        c.Title,
		Subtitle:     c.subtitle(),
		Failures:     study.FailedAudits(p.all()),
		Overloads:    p.overloads(),
		Finding:      c.mediaFinding() + c.finding(),
		Basis:        append(c.Basis.facts(), c.responseFact()),
		Warnings:     c.Warnings,
		PageWarnings: c.warningsInWords(),
		Tables:       slices.Concat(c.differencesSection(), results, c.notesSection()),
		Footer:       c.footer(),
	}
}

// defaultTitle says what changes, if that is short, and otherwise names the two sides.
func (c *comparison) defaultTitle() string {
	const maxLetters = 90
	var clauses []string
	for _, line := range c.DifferencesInWords {
		clauses = append(clauses, words.Uncapitalize(line))
	}
	changes := words.Capitalize(strings.Join(clauses, "; "))
	switch {
	case changes != "" && utf8.RuneCountInString(changes) <= maxLetters:
		return changes
	case c.A.Name != c.B.Name || changes == "":
		return fmt.Sprintf("%s compared with %s", c.B.Name, c.A.Name)
	}
	return fmt.Sprintf("The effect of %s to %s", report.Plural(len(c.DifferencesInWords), "change"), c.A.Name)
}

// subtitle names the network, and introduces the letters A and B.
func (c *comparison) subtitle() string {
	const maxNamed = 3
	network := report.Plural(len(c.Operators), "operator")
	if len(c.Operators) <= maxNamed {
		var names []string
		for _, o := range c.Operators {
			names = append(names, cmp.Or(o.Name, o.ID))
		}
		network = words.And(names)
	}
	sides := "A is the base case, and B the alternative"
	if c.A.Name != c.B.Name {
		sides = fmt.Sprintf("A is the base case (%s), and B the alternative (%s)", c.A.Name, c.B.Name)
	}
	return fmt.Sprintf("A simulation of %s. %s.", network, sides)
}

// footer says how to find the runs again. It leaves out the folders above them, which mean nothing to a reader.
func (c *comparison) footer() []string {
	var lines []string
	if line := c.warningsInFull(); line != "" {
		lines = append(lines, line)
	}
	if len(c.InputNotices) > 0 {
		lines = append(lines, "Notices about the input files and equipment: "+strings.Join(c.InputNotices, " · "))
	}
	a, b := c.A.Runs[0], c.B.Runs[0]
	return append(lines, fmt.Sprintf(
		"Made with faresim. A: run %s, seed %d, digest %.8s. B: run %s, seed %d, digest %.8s. "+
			"comparison.json has every figure, and every setting that differs.",
		filepath.Base(a.Folder), a.Seed, a.Digest, filepath.Base(b.Folder), b.Seed, b.Digest))
}

func (c *comparison) currency() money.Currency {
	return money.Currency{Code: c.Currency, Decimals: c.Decimals}
}

func (c *comparison) formatAmount(a money.Amount) string { return page.Amount(c.currency(), a) }

func (c *comparison) formatMean(minorUnits float64) string {
	return page.Mean(c.currency(), minorUnits)
}

func (c *comparison) formatMeanChange(minorUnits float64) string {
	return page.Signed(c.formatMean(minorUnits))
}

// withInterval returns a row's cells, followed by the mean and the bounds of i if there were several seeds.
func (c *comparison) withInterval(i *stats.Interval, cells ...string) []string {
	if i == nil {
		return cells
	}
	return append(cells, c.formatMeanChange(i.Mean), page.Bounds(i, c.formatMeanChange))
}

// newTable starts a table of simulated amounts, whose title says if they are those of a sample.
func (c *comparison) newTable(title string, header ...string) page.Table {
	if len(c.A.Runs) > 1 {
		header = append(header, "Change, all seeds", "95% interval")
	}
	unit := c.Currency
	if c.FullSize != nil {
		unit += ", " + c.Basis.A.sample()
	}
	return page.Table{Title: title + " (" + unit + ")", Header: header, TextColumns: 1}
}

func (c *comparison) moneyRow(name string, m change) []string { return m.row(name, c.formatMean) }
