package reconcile

// This file reads the other back office's totals.

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

const (
	maxRows      = 20_000_000
	headerAdvice = "give it the header card,paid or operator,revenue"
)

// The words by which columns are known. Of several columns, the one with the earliest word is read.
var (
	cardWords     = []string{"card", "cardid", "cardno", "cardnumber", "serial", "token", "media", "account"}
	operatorWords = []string{"operator", "operatorid", "agency", "agencyid", "carrier", "company"}
	cardAmounts   = []string{"paid", "charged", "spent", "spend", "billed", "fares", "fare", "amount", "revenue", "total"}
	agencyAmounts = []string{"revenue", "earned", "fares", "amount", "paid", "total"}

	idHeading  = regexp.MustCompile(`(?i)id\b|number|serial|code|\bno\b`)
	totalLabel = regexp.MustCompile(`(?i)^(grand |sub-?)?(totals?|sum|all)\b`)
	camelCase  = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
)

// totals is the content of their file.
type totals struct {
	byOperator bool
	cards      map[int64]money.Amount
	// named has the operators, or the cards whose ids are not numbers.
	named   map[string]money.Amount
	notices usererr.Notices
}

// layout says where a sheet keeps its table.
type layout struct {
	headerIndex  int // in the sheet's top rows
	byOperator   bool
	ids, amounts []int // the columns that are equally likely to hold them
}

func readTotals(path string, currency money.Currency) (*totals, error) {
	at := usererr.Place{File: path}
	book, err := tabular.OpenBook(path)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	sheet, names, err := book.FindSheets(func(top []tabular.Row) bool { return findLayout(top) != nil })
	switch {
	case err != nil:
		return nil, err
	case len(names) == 0:
		return nil, at.Errorf("has no table of totals; %s", headerAdvice)
	case len(names) > 1:
		return nil, at.Errorf("has totals on the sheets %s; save one of them alone", strings.Join(names, ", "))
	}
	l := findLayout(sheet.Top)
	header := sheet.Top[l.headerIndex]
	for _, columns := range [][]int{l.ids, l.amounts} {
		if len(columns) > 1 {
			return nil, sheet.Place(header.Line, columns[1]).Errorf("either %q or %q could be the column to read; %s",
				header.Cell(columns[0]), header.Cell(columns[1]), "remove or rename one")
		}
	}
	t := &totals{byOperator: l.byOperator, cards: map[int64]money.Amount{}, named: map[string]money.Amount{}}
	reader := rowReader{totals: t, sheet: sheet, header: header, id: l.ids[0], amount: l.amounts[0], currency: currency}
	sheet.MaxRows = maxRows
	if err := sheet.Each(l.headerIndex+1, &t.notices, reader.read); err != nil {
		return nil, usererr.WithNotices(err, t.notices)
	}
	return t, nil
}

// findLayout finds the header, below any titles. It returns nil if there is none.
func findLayout(top []tabular.Row) (found *layout) {
	for i, row := range top {
		if found != nil && slices.ContainsFunc(row.Cells, tabular.IsNumber) {
			break
		}
		// Until the numbers start, a later row wins: a title can have the words of a header too.
		l := &layout{headerIndex: i, ids: columnsNamed(row, cardWords, nil)}
		l.amounts = columnsNamed(row, cardAmounts, l.ids)
		if len(l.ids) == 0 {
			l.byOperator = true
			l.ids = columnsNamed(row, operatorWords, nil)
			l.amounts = columnsNamed(row, agencyAmounts, l.ids)
		}
		if len(l.ids) > 1 {
			// As with card_id, card_type and card_paid.
			isOther := func(column int) bool {
				return len(wordsOf(row.Cell(column))) > 1 && !idHeading.MatchString(row.Cell(column))
			}
			if ids := slices.DeleteFunc(slices.Clone(l.ids), isOther); len(ids) > 0 {
				l.ids = ids
			}
			if len(l.amounts) == 0 {
				l.amounts = columnsNamed(row, slices.Concat(cardAmounts, agencyAmounts), l.ids)
			}
		}
		if len(l.ids) > 0 && len(l.amounts) > 0 {
			found = l
		}
	}
	return found
}

func wordsOf(heading string) []string {
	spaced := strings.ToLower(camelCase.ReplaceAllString(heading, "$1 $2"))
	return strings.FieldsFunc(spaced, func(r rune) bool { return !unicode.IsLetter(r) })
}

// columnsNamed returns the columns, other than those taken, whose headings have the first word that any of them has.
func columnsNamed(header tabular.Row, words []string, taken []int) (columns []int) {
	for _, word := range words {
		for column, heading := range header.Cells {
			if slices.Contains(wordsOf(heading), word) && !slices.Contains(taken, column) {
				columns = append(columns, column)
			}
		}
		if len(columns) > 0 {
			break
		}
	}
	return columns
}

// rowReader adds the rows of a sheet to the totals.
type rowReader struct {
	*totals
	sheet      *tabular.Sheet
	header     tabular.Row
	id, amount int // columns
	currency   money.Currency
}

func (r *rowReader) read(row tabular.Row) error {
	id, cell := row.Cell(r.id), row.Cell(r.amount)
	at := r.sheet.Place(row.Line, r.amount)
	number, isNumber := parseCardNumber(id)
	switch {
	case id == tabular.Uncalculated:
		return tabular.UncalculatedError(r.sheet.Place(row.Line, r.id))
	case cell == r.header.Cell(r.amount):
		return nil // the header again, as on each page of a report
	case !isNumber && cell != tabular.Uncalculated && !strings.ContainsFunc(cell, unicode.IsDigit): // such as units
		r.notices.Add(at, "row without an amount skipped")
		return nil
	case id == "", !r.byOperator && totalLabel.MatchString(id), id == totalLabel.FindString(id):
		r.notices.Add(at, "row with a total or without an id skipped")
		return nil
	case tabular.IsNumber(row.Cell(r.amount+1)) && r.header.Cell(r.amount+1) == "":
		return at.Errorf("%q has no heading; give it one, or put quotes around an amount with a comma",
			row.Cell(r.amount+1))
	}
	amount, err := r.parseAmount(cell, at)
	if err != nil {
		return err
	}
	before := len(r.cards) + len(r.named)
	if isNumber && !r.byOperator {
		r.cards[number] += amount
	} else {
		r.named[id] += amount
	}
	if len(r.cards)+len(r.named) == before {
		r.notices.Warn(at, "id appears again, so its rows were added up")
	}
	return nil
}

// parseCardNumber also accepts what a spreadsheet makes of a whole number, such as 17.0 or 1,204.
func parseCardNumber(text string) (int64, bool) {
	const million = 1_000_000
	if number, exact, ok := tabular.ParseDecimal(text, 0); ok && exact && !tabular.HasAmbiguousSeparator(text) {
		return number, true
	}
	number, ok := tabular.ParseNumber(strings.TrimPrefix(text, "'"))
	if number.AmbiguousMark != 0 {
		number.Millionths *= 1000
	}
	return number.Millionths / million, ok && number.Millionths > 0 && number.Millionths%million == 0
}

// parseAmount reads main units, with any sign, currency sign, decimal mark and thousands separator.
func (r *rowReader) parseAmount(cell string, at usererr.Place) (money.Amount, error) {
	if cell == tabular.Uncalculated {
		return 0, tabular.UncalculatedError(at)
	}
	text := strings.TrimSpace(strings.Map(func(c rune) rune {
		if unicode.Is(unicode.Sc, c) {
			return -1
		}
		return c
	}, strings.Replace(strings.ToUpper(cell), r.currency.Code, "", 1)))
	sign := money.Amount(1)
	if unsigned := strings.Trim(text, "-−() "); unsigned != text && unsigned != "" {
		sign = -1
		text = unsigned
	}
	number, ok := tabular.ParseNumber(text)
	if !ok {
		return 0, at.Errorf("%q is not an amount of %s; write one such as %s",
			cell, r.currency.Code, r.currency.Format(1250))
	}
	switch mark, separator := number.AmbiguousMark, r.sheet.Separator(); {
	case mark == 0, mark == '.' && (separator == ',' && r.currency.Decimals > 0 || r.sheet.IsNumericCell(at)):
	case r.currency.Decimals == 0, mark == ',' && separator == ',' && r.currency.Decimals < 3:
		number.Millionths *= 1000
	case r.currency.Decimals < 3:
		return 0, at.Errorf("%q could be a fraction or thousands; save the amounts with %d decimals",
			cell, r.currency.Decimals)
	}
	perMinorUnit := int64(math.Pow10(6 - r.currency.Decimals))
	if number.Millionths%perMinorUnit != 0 {
		r.notices.Add(at, "amount rounded to the currency's smallest unit")
	}
	return sign * money.Amount((number.Millionths+perMinorUnit/2)/perMinorUnit), nil
}
