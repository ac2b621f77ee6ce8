package cases

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/farequote"
)

// Result is the JSON of faresim fare --cases.
type Result struct {
	Cases  int      `json:"cases"`
	Passed int      `json:"passed"`
	Missed int      `json:"missed"`
	Misses []Miss   `json:"misses"`
	Notes  []string `json:"notes"`
}

// Miss is a case that costs something else.
type Miss struct {
	ID       string                 `json:"case_id"`
	File     string                 `json:"file"`
	Line     int                    `json:"line"`
	Expected *string                `json:"expected"` // null for an unpriced journey
	Currency string                 `json:"currency"`
	Got      *farequote.Explanation `json:"got"`
}

// Text is the totals, and then each miss with its explanation.
func (r *Result) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "Cases: %d, passed: %d, missed: %d\n", r.Cases, r.Passed, r.Missed)
	for _, note := range r.Notes {
		b.WriteString("Note: " + note + "\n")
	}
	for _, miss := range r.Misses {
		heading := fmt.Sprintf("%s: %s expected %s, got %s", usererr.Place{File: miss.File, Line: miss.Line},
			strings.TrimSpace("case "+miss.ID), price(miss.Currency, miss.Expected), price(miss.Got.Currency, miss.Got.Total))
		_, details, _ := strings.Cut(miss.Got.Text(), "\n") // the heading has its total
		b.WriteString("\n" + usererr.OneLine(heading) + "\n" + details)
	}
	return b.String()
}

func price(currency string, amount *string) string {
	if amount == nil {
		return unknown
	}
	return currency + " " + *amount
}
