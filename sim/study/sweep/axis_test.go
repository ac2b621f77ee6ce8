package sweep

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

func TestListsAndRangesAreExpanded(t *testing.T) {
	for list, want := range map[string]string{
		"1, 2,auto":           "1|2|auto",
		"2..4":                "2|3|4",
		"0.1..0.3:0.1":        "0.1|0.2|0.3",
		"0..100ms:50ms,1s":    "0ms|50ms|100ms|1s",
		"1%..2%:0.5%":         "1.0%|1.5%|2.0%",
		"{a: 1, b: 2},[x, y]": "{a: 1, b: 2}|[x, y]",
		"../a.zip,03:00":      "../a.zip|03:00",
		`"a,b",c`:             `"a,b"|c`,
	} {
		a, err := parseAxis("key=" + list)
		if got := strings.Join(a.Values, "|"); err != nil || got != want {
			t.Errorf("%q: got %q and error %v, want %q", list, got, err, want)
		}
	}
}

func TestInvalidListsAndRangesAreUserErrors(t *testing.T) {
	for _, list := range []string{
		"", "1,,2", "1,1", "4..2", "1..2:0", "0..1:0.3", "1s..2m:1s", "0.01..5%", "1..", "1..100000", "1,000",
	} {
		if _, err := parseAxis("key=" + list); !usererr.Is(err) {
			t.Errorf("%q: got error %v", list, err)
		}
	}
}

func TestOnlyQuantitiesOfOneKindLieOnAScale(t *testing.T) {
	for list, want := range map[string]string{
		"0,500ms,2s": "[{0 0} {0.5 500ms} {2 2s}] true", "0.01,5%": "[{0.01 0.01} {0.05 5%}] true",
		"4,auto": "[{0 4} {1 auto}] false",
	} {
		if got := fmt.Sprint(axis{Values: strings.Split(list, ",")}.columns()); got != want {
			t.Errorf("%s: got %s, want %s", list, got, want)
		}
	}
}
