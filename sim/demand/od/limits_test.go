package od

import (
	"fmt"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// The expected limits are those of docs/reference/demand.md.

func TestAMatrixMayHave5000LabelsOnEachSide(t *testing.T) {
	net := town.Network(t)
	// A label without trips need not be a station, but most of the first ones must be.
	var codes strings.Builder
	codes.WriteString("code,stop_id")
	for i := range 5001 {
		fmt.Fprintf(&codes, " / z%d,%c", i, "ab"[i%2])
	}
	codesPath := writeFile(t, "codes.csv", codes.String())
	for size, want := range map[[2]int]string{
		{5000, 2}: "a>b=5000", {2, 5000}: "a>b=2", {5001, 2}: "is 5001 by 2", {2, 5001}: "is 2 by 5001",
	} {
		var matrix strings.Builder
		matrix.WriteString("from\\to")
		for column := range size[1] {
			fmt.Fprintf(&matrix, ",z%d", column)
		}
		matrix.WriteString(",Total")
		for row := range size[0] {
			fmt.Fprintf(&matrix, " / z%d,0,%d", row, 2*(1-row%2))
		}
		matrix.WriteString(" / Total,0")
		got, _ := describe(t, net, config{OD: writeFile(t, "od.csv", matrix.String()), Codes: codesPath})
		if !strings.Contains(got, want) {
			t.Errorf("%v: got %q, want %q", size, got, want)
		}
	}
}

func TestAFileMayHaveABillionTrips(t *testing.T) {
	const refused = "more than 1000000000 trips"
	net := town.Network(t)
	for rows, isAccepted := range map[string]bool{
		"a;b;999999999 / b;a;1":       true,
		"a;b;999999999 / b;a;1,01":    false,
		"a;b;999.999.000 / b;a;1.000": true,
		"a;b;999.999.000 / b;a;1.001": false, // which is known to be thousands only at the end
	} {
		got, _ := describe(t, net, config{OD: writeFile(t, "od.csv", "origin;destination;trips / "+rows)})
		if strings.Contains(got, "a>b=") != isAccepted || strings.Contains(got, refused) == isAccepted {
			t.Errorf("%s: got %q", rows, got)
		}
	}
}

func TestASheetMayHave30MillionFlowsBetweenStops(t *testing.T) {
	// Each of 3,000 flows between two zones of 100 stops makes 10,000.
	tally := &tally{seen: map[flow]uint64{}, parts: [][]part{make([]part, 100), make([]part, 1)}}
	for day := range int32(3000) {
		for range 2 { // a repeat counts once
			if err := tally.countFlow(flow{slot: slot{day: day}}, cell{}); err != nil {
				t.Fatal(err)
			}
		}
	}
	tally.sheet = openSheet(t, "a,b")
	if err := tally.countFlow(flow{from: 1, to: 1}, cell{}); !usererr.Is(err) {
		t.Errorf("one more flow gives %v", err)
	}
}

func openSheet(t *testing.T, text string) *tabular.Sheet {
	book, err := tabular.OpenBook(writeFile(t, "od.csv", text))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(book.Close)
	sheet, err := book.Open("")
	if err != nil {
		t.Fatal(err)
	}
	return sheet
}
