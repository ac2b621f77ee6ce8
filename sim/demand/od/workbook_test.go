package od

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

type sheets map[string][][]any

// writeWorkbook writes a workbook and returns its path. Each sheet's rows start at B2, and the default first sheet
// stays empty.
func writeWorkbook(t *testing.T, content sheets) string {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "od.xlsx")
	for name, rows := range content {
		_, err := book.NewSheet(name)
		for i := 0; i < len(rows) && err == nil; i++ {
			err = book.SetSheetRow(name, fmt.Sprint("B", i+2), &rows[i])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := book.SaveAs(path); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSheetChoiceAndCellTypesInWorkbooks(t *testing.T) {
	net := town.Network(t)
	header := []any{"From", "To", "Trips", "Hour"}
	matrix := [][]any{{"From", "AB", 7}, {"AB", nil, 1.234}, {7, 2}}
	codes := writeWorkbook(t, sheets{"Codes": {{"Code", "Stop"}, {"AB", "a"}}})
	for _, c := range []struct {
		content     sheets
		sheet, want string
	}{
		{sheets{"June": matrix, "Notes": {{"Counted by the gates"}}}, "", "007>a=2 a>007=1.234"},
		{sheets{"June": matrix, "July": {header, {"a", "b", 5}}}, "july", "a>b=5"},
		{sheets{"June": matrix, "July": matrix}, "", "od.xlsx: has trips on 2 sheets; set demand.sheet to one of"},
		{sheets{"June": matrix}, "May", `has no sheet "May"; set demand.sheet to one of "Sheet1", "June"`},
		{sheets{"June": {header, {"a", "b", 1, 8.0 / 24}, {"a", "b", 2, 0.5}}}, "", "a>b@12=2 a>b@8=1"},
		// 01:00, or 24:00?.
		{sheets{"June": {header, {"a", "b", 1, 0.5}, {"a", "b", 2, 1}}}, "", `od.xlsx[June]:E4: hour "1"`},
		{sheets{"June": {header, {"a", "b", 1, 8.5 / 24}}}, "", "a>b@08:30-09:00=1"},
		{sheets{"June": {header, {"a", "b", "1.234"}}}, "", `od.xlsx[June]:D3: trips "1.234" could be`},
		{sheets{"June": {header, {}, {"a", "b", "#REF!"}}}, "", `od.xlsx[June]:D4: "#REF!"`},
	} {
		got, _ := describe(t, net, config{OD: writeWorkbook(t, c.content), Sheet: c.sheet, Codes: codes})
		if !strings.Contains(got, c.want) {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestMergedLabelsApplyToEveryRowTheySpan(t *testing.T) {
	path := writeWorkbook(t, sheets{"June": {
		{"Hour", "From", "To", "Trips"}, {8, "a", "b", 1}, {nil, nil, "Depot", 2}, {nil, "b", "a", 3}, {9, "a", "b", 4},
		{nil, "b", "a", 5}, {nil, "b", "Depot", 6},
	}})
	book, err := excelize.OpenFile(path)
	if err != nil {
		t.Fatal(err)
	}
	err = errors.Join(
		book.MergeCell("June", "B6", "B7"),
		book.MergeCell("June", "B3", "B5"),
		book.MergeCell("June", "C3", "C4"),
		book.Save(),
	)
	if err != nil {
		t.Fatal(err)
	}
	got, _ := describe(t, town.Network(t), config{OD: path})
	if got != "a>007@8=2 a>b@8=1 a>b@9=4 b>007=6 b>a@8=3 b>a@9=5" {
		t.Error(got)
	}
}
