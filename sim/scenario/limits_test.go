package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The expected limits are those of docs/reference/keys.md and scenario.md.
func TestStatedLimitsAreExact(t *testing.T) {
	const start = "network: {gtfs: .}\n"
	load := func(text string) error {
		path := filepath.Join(t.TempDir(), "scenario.yaml")
		if err := os.WriteFile(path, []byte(start+text), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := Load(path, nil)
		return err
	}
	number := func(format string) func(int) string {
		return func(n int) string { return fmt.Sprintf(format, n) }
	}
	list := func(outer, item string) func(int) string {
		return func(n int) string {
			items := make([]string, n)
			for i := range items {
				items[i] = fmt.Sprintf(item, i+1)
			}
			return fmt.Sprintf(outer, strings.Join(items, ", "))
		}
	}
	for _, c := range []struct {
		limit int
		text  func(int) string
	}{
		{limit: 30, text: number("riders: {groups: {family: {share: 0.1, party: %d}}}")},
		{limit: 1000, text: number("pool: {passengers: %d}")},
		{limit: 366, text: number("fares: {products: {year: {kind: pass, price: 1, days: %d}}}")},
		{limit: 255, text: number("fares: {products: {book: {kind: carnet, price: 1, journeys: %d}}}")},
		{limit: 900_000, text: number("faults: {lost_upload_rate: 0.%d}")},
		{limit: 900_000, text: number("faults: {repeated_upload_rate: 0.%d}")},
		{limit: 900_000, text: number("faults: {outage_rate: 0.%d}")},
		{limit: 100, text: list("cards: {save: [%s]}", "%d")},
		{limit: 1000, text: list("fares: {adjustments: {%s}}", "a%d: {add: 1%%}")},
		{limit: 256 << 10, text: func(n int) string { return strings.Repeat("#", n-len(start)) }},
	} {
		if err := load(c.text(c.limit)); err != nil {
			t.Errorf("%.60s: %v", c.text(c.limit), err)
		}
		if load(c.text(c.limit+1)) == nil {
			t.Errorf("%.60s is accepted with %d", c.text(c.limit+1), c.limit+1)
		}
	}
}
