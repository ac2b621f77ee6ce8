// Package cases checks a CSV table of journeys against the prices that an analyst expects. Each row is one case.
//
// A journey with a different price is a [Miss]. A row that cannot be understood is an error instead. A table without
// rows is also an error, because a check that tested nothing must not pass.
//
// This package is not part of the supported API.
package cases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/farequote"
)

// Defaults are the values used for blank cells and missing columns.
type Defaults struct{ Feed, Date, Model, Category, Media string }

// Opener returns the Explainer for the feed at a path that a case names.
type Opener func(ctx context.Context, path string) (*farequote.Explainer, error)

// unknown is the expected price of a journey that the tariff should have no fare for.
const unknown = "unknown"

// columnNames lists the known columns. A second name is an alias, and matches the command-line flag for that value.
var columnNames = [][]string{
	{"legs"}, {"expected"}, {"case_id"}, {"feed"}, {"model"}, {"currency"},
	{"service_date", "date"}, {"rider_category", "category"}, {"fare_media", "media"},
}

// checker checks the rows of one table. Its methods work on the table's current row.
type checker struct {
	table      *tabular.Table
	columns    map[string]tabular.Column
	defaults   Defaults
	open       Opener
	explainers map[string]*farequote.Explainer // by the feed's absolute path
	result     Result
}

// Check prices every case in a CSV file. It opens each feed once.
func Check(ctx context.Context, path string, defaults Defaults, open Opener) (*Result, error) {
	at := usererr.Place{File: path}
	noCasesErr := at.Errorf("has no cases; write a header with legs and expected, and a row for each journey")
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, at.Errorf("is a folder; give a CSV file of cases")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, at.Errorf("%s; give a CSV file of cases", usererr.DescribeReadError(err))
	}
	defer func() { _ = file.Close() }()
	table, err := tabular.OpenTable(path, file, "legs", "expected")
	if errors.Is(err, tabular.ErrEmpty) {
		return nil, noCasesErr
	}
	if err != nil {
		return nil, err
	}
	c := &checker{
		table:      table,
		defaults:   defaults,
		open:       open,
		explainers: map[string]*farequote.Explainer{},
		result:     Result{Misses: []Miss{}},
	}
	notices := c.findColumns()
	for table.Next() {
		if err := cmp.Or(ctx.Err(), c.checkRow(ctx)); err != nil {
			return nil, err
		}
	}
	if err := table.Close(&notices); err != nil {
		return nil, err
	}
	if c.result.Cases == 0 {
		return nil, noCasesErr
	}
	c.result.Notes = []string{}
	for _, notice := range notices {
		c.result.Notes = append(c.result.Notes, notice.String())
	}
	return &c.result, nil
}

// findColumns finds the known columns in the header. It returns a warning for each other column whose name looks like a
// misspelling of a missing one, and silently ignores the rest.
func (c *checker) findColumns() (notices usererr.Notices) {
	c.columns = map[string]tabular.Column{}
	var absent []string
	for _, names := range columnNames {
		for _, name := range slices.Backward(names) { // the main name wins over the alias
			if column := c.table.Column(name); column.Present() {
				c.columns[names[0]] = column
			}
		}
		if _, present := c.columns[names[0]]; !present {
			absent = append(absent, names[0])
		}
	}
	for _, name := range c.table.Header() {
		if advice := usererr.Suggest(name, absent, ""); advice != "" {
			notices.Add(c.table.Place(), fmt.Sprintf("the column %q is ignored; %s", name, advice))
		}
	}
	return notices
}

// cell returns the current row's value in a column, or "" if the table does not have the column.
func (c *checker) cell(name string) string {
	if column, present := c.columns[name]; present {
		return c.table.Cell(column)
	}
	return ""
}

func (c *checker) checkRow(ctx context.Context) error {
	question, err := c.question()
	if err != nil {
		return err
	}
	explainer, err := c.explainer(ctx)
	if err != nil {
		return err
	}
	got, err := explainer.Explain(question)
	if err != nil {
		return err
	}
	code := cmp.Or(strings.ToUpper(c.cell("currency")), got.Currency)
	expected, err := c.expectedPrice(code)
	if err != nil {
		return err
	}
	c.result.Cases++
	bothUnpriced := expected == nil && got.Total == nil
	samePrice := expected != nil && got.Total != nil && *expected == *got.Total && code == got.Currency
	if bothUnpriced || samePrice {
		c.result.Passed++
		return nil
	}
	c.result.Missed++
	c.result.Misses = append(c.result.Misses, Miss{
		ID:       c.cell("case_id"),
		File:     question.At.File,
		Line:     question.At.Line,
		Expected: expected,
		Currency: code,
		Got:      got,
	})
	return nil
}

// question reads the journey to price from the current row.
func (c *checker) question() (farequote.Question, error) {
	q := farequote.Question{
		Model:    cmp.Or(c.cell("model"), c.defaults.Model),
		Category: cmp.Or(c.cell("rider_category"), c.defaults.Category),
		Media:    cmp.Or(c.cell("fare_media"), c.defaults.Media),
		At:       c.table.Place(),
	}
	for leg := range strings.FieldsFuncSeq(c.cell("legs"), func(r rune) bool { return r == ';' || r == '\n' }) {
		leg = strings.TrimSpace(leg)
		if leg != "" {
			q.Legs = append(q.Legs, leg)
		}
	}
	date := cmp.Or(c.cell("service_date"), c.defaults.Date)
	day, dateOK := clock.ParseDate(date)
	q.Date = day
	switch {
	case c.table.HasExtraCells():
		const problem = "the row has more cells than the header; put quotes round a cell that holds %q"
		return q, q.At.Errorf(problem, c.table.Separator())
	case q.Legs == nil:
		return q, q.At.Errorf("legs is blank; write each as %s, with ; between them", farequote.LegFormat)
	case date == "":
		return q, q.At.Errorf("the case has no date; fill in the column service_date, or give --date")
	case !dateOK:
		return q, q.At.Errorf("service_date %q is not a date with the year first; write it as 2018-05-30", date)
	}
	return q, nil
}

// explainer returns the Explainer for the current row's feed, and loads the feed if no earlier row used it.
func (c *checker) explainer(ctx context.Context) (*farequote.Explainer, error) {
	path, err := c.findFeed()
	if err != nil {
		return nil, err
	}
	key, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if explainer, loaded := c.explainers[key]; loaded {
		return explainer, nil
	}
	explainer, err := c.open(ctx, path)
	if err != nil {
		return nil, err
	}
	c.explainers[key] = explainer
	return explainer, nil
}

// findFeed returns the path of the current row's feed. A relative path is tried in the table's folder, then in the
// subfolder "feeds" of that folder, and then in the working folder.
func (c *checker) findFeed() (string, error) {
	at := c.table.Place()
	name := filepath.FromSlash(strings.ReplaceAll(c.cell("feed"), `\`, "/"))
	switch {
	case name == "" && c.defaults.Feed == "":
		return "", at.Errorf("the case has no feed; fill in the column feed, or give FEED on the command line")
	case name == "":
		return c.defaults.Feed, nil
	case filepath.IsAbs(name):
		if _, err := os.Stat(name); err != nil {
			return "", at.Errorf("feed %q %s; give the path of a GTFS zip or folder", name, usererr.DescribeReadError(err))
		}
		return name, nil
	}
	tableFolder := filepath.Dir(at.File)
	for _, folder := range []string{tableFolder, filepath.Join(tableFolder, "feeds"), "."} {
		if _, err := os.Stat(filepath.Join(folder, name)); err == nil {
			return filepath.Join(folder, name), nil
		}
	}
	return "", at.Errorf("feed %q is not beside this file, in a folder feeds beside it, "+
		"or in the working folder; correct its path", name)
}

// expectedPrice returns the current row's expected price in the currency with an ISO 4217 code, formatted like the total
// of an explanation. It returns nil if the journey is expected to have no price.
func (c *checker) expectedPrice(code string) (*string, error) {
	at, text := c.table.Place(), c.cell("expected")
	if strings.EqualFold(text, unknown) {
		return nil, nil
	}
	if !money.IsCode(code) {
		return nil, at.Errorf("currency %q is not a currency; write an ISO 4217 code such as EUR", c.cell("currency"))
	}
	currency, _ := money.Lookup(code)
	units, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(text), currency.Decimals)
	switch {
	case !ok:
		return nil, at.Errorf("expected %q is not a price; write a plain number such as 2.50 or 1500, "+
			"or %s for an unpriced journey", text, unknown)
	case tabular.HasAmbiguousSeparator(text) && currency.Decimals == 0:
		return nil, at.Errorf("expected %q may have a thousands separator; write only the digits", text)
	case !exact:
		return nil, at.Errorf("expected %q has more decimals than %s allows; write it with %d decimals",
			text, code, currency.Decimals)
	}
	return new(currency.Format(money.Amount(units))), nil
}
