package cases

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/farequote"
)

// Result is the outcome of checking a table of journeys against their expected prices. It is the JSON output of
// "faresim fare --cases".
type Result struct {
	Cases  int      `json:"cases"`
	Passed int      `json:"passed"`
	Missed int      `json:"missed"`
	Misses []Miss   `json:"misses"`
	Notes  []string `json:"notes"`
}

// Miss is a case whose price differs from the expected one.
type Miss struct {
	ID       string                 `json:"case_id"`
	File     string                 `json:"file"`
	Line     int                    `json:"line"`
	Expected *string                `json:"expected"` // null if the journey should have no price
	Currency string                 `json:"currency"`
	Got      *farequote.Explanation `json:"got"`
}

// Text formats the result for a terminal: the counts, and then each miss with the explanation of its price.
func (r *Result) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "Cases: %d, passed: %d, missed: %d\n", r.Cases, r.Passed, r.Missed)
	for _, note := range r.Notes {
		b.WriteString("Note: " + note + "\n")
	}
	for _, miss := range r.Misses {
		heading := fmt.Sprintf("%s: %s expected %s, got %s", usererr.Place{File: miss.File, Line: miss.Line},
			strings.TrimSpace("case "+miss.ID),
			formatPrice(miss.Currency, miss.Expected), formatPrice(miss.Got.Currency, miss.Got.Total))
		_, details, _ := strings.Cut(miss.Got.Text(), "\n") // the first line is the total, which the heading shows
		b.WriteString("\n" + usererr.OneLine(heading) + "\n" + details)
	}
	return b.String()
}

func formatPrice(currency string, amount *string) string {
	if amount == nil {
		return unknown
	}
	return currency + " " + *amount
}
