package tabular

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

// readStops returns the rows of a table of stops, with bars between cells.
func readStops(t *testing.T, text string) (rows []string, notices usererr.Notices) {
	t.Helper()
	table, err := OpenTable("f", strings.NewReader(text), "id")
	if err != nil {
		t.Fatal(err)
	}
	kinds := map[string]Kind{"id": Code, "zone": Code, "name": FreeText, "desc": FreeText, "lat": Number, "lon": Number}
	table.SetKinds(func(column string) Kind { return kinds[column] })
	for table.Next() {
		rows = append(rows, strings.TrimRight(strings.Join(table.row, "|"), "|"))
	}
	if err := table.Close(&notices); err != nil {
		t.Fatal(err)
	}
	return rows, notices
}

func TestDamagedRowIsRepairedOrNamed(t *testing.T) {
	const quotes, separator = quotesRepairedNotice, separatorRepairedNotice
	for _, c := range []struct{ row, want, notice string }{
		{`"B","Inn "Old Mill"","","50.1","8","1",""`, `B|Inn "Old Mill"||50.1|8|1`, quotes},
		{`B,"Inn "Old, Mill" East",,50.1,8,1,`, `B|Inn "Old, Mill" East||50.1|8|1`, quotes},
		{`B,""Old Mill", Inn",,50.1,8,1,`, `B|"Old Mill", Inn||50.1|8|1`, quotes},
		{`B,"The "A"","The "B"",50.1,8,1,`, `B|The "A"|The "B"|50.1|8|1`, quotes},
		{`B,"Inn \"Mill\"",,50.1,8,1,`, `B|Inn "Mill"||50.1|8|1`, quotes},
		{`B,"Old Mill" Inn,,50.1,8,1,`, `B|"Old Mill" Inn||50.1|8|1`, quotes},
		{`B,"Pier 5"",,50.1,8,1,`, `B|Pier 5"||50.1|8|1`, quotes},
		{`B,"Mill,,50.1,8,1,`, `B|Mill||50.1|8|1`, quotes},
		{`"B","Mill,"","50.1","8","1",""`, `B|Mill||50.1|8|1`, quotes},
		{`B,"Town, Mill,,50.1,8,1,`, `B|Town, Mill||50.1|8|1`, quotes},
		{`B,Mill,,50.1,8,1,"P`, `B|Mill||50.1|8|1|P`, quotes},
		{`B,"Inn "Mill"",,50.1,8`, `B|Inn "Mill"||50.1|8`, quotes},
		{`B,Town, Mill,,50.1,8,1,`, `B|Town, Mill||50.1|8|1`, separator},
		{`B,Town,Mill,,50.1,8,1,`, `B|Town,Mill||50.1|8|1`, separator},
		{`B,High St, 12,,50.1,8,1,P`, `B|High St, 12||50.1|8|1|P`, separator},
		{`B,Town, Mill, East,Old, shut,50.1,8,1,`, `B|Town, Mill, East|Old, shut|50.1|8|1`, separator},
		{`B,Town,Mill,Shut,50.1,8,1,`, `B|Town|Mill,Shut|50.1|8|1`, textGuessedNotice},
		{`B,Mill,,50,1,8,5,1,`, `B|Mill||50|1|8|5|1`, extraCellsNotice},
		{`B,Mill,,50,1,8,1,`, `B|Mill||50|1|8|1`, extraCellsNotice},
		{`B,Mill,,50.1,8,1,,spare`, `B|Mill||50.1|8|1||spare`, extraCellsNotice},
		{`B,Mill,,north,of,here,1,P`, ``, unreadableNotice},
		{`B,Mill,,50.1,8,1,,`, `B|Mill||50.1|8|1`, ""},
		{`B,Mill,,unknown,8,1,`, `B|Mill||unknown|8|1`, ""},
		{`B,Inn "Mill",,50.1,8,1,`, `B|Inn "Mill"||50.1|8|1`, ""},
		{"B,Mill,\"One, two\nthree\",50.1,8,1,", "B|Mill|One, two\nthree|50.1|8|1", ""},
	} {
		for _, last := range []string{`Pier 7`, `"Pier 7"`, `Pier 7"`} {
			rows, notices := readStops(t, "id,name,desc,lat,lon,zone,parent\nA,West,,50,8,1,\n"+c.row+"\nC,"+last+",,51,8,2,\n")
			want := strings.Join(strings.Fields("A|West||50|8|1 "+c.want+" C|Pier 7"), " ")
			got := strings.Join(strings.Fields(strings.Join(rows, " ")), " ")
			wantNotices := "[]"
			if c.notice != "" {
				wantNotices = "[f:3: " + c.notice + "]"
			}
			if !strings.HasPrefix(got, want) || fmt.Sprint(notices) != wantNotices {
				t.Errorf("%s before %s: rows %q, notices %v", c.row, last, rows, notices)
			}
		}
	}
}

func TestSeparatorIsRepairedWhateverTheWidthOfOtherRows(t *testing.T) {
	for _, text := range []string{
		"id,name,lat,lon,zone\nA,West,50,8\nB,Town, Mill,50.1,8\nC,East,51,8\n",
		"id,name,lat,lon\nA,West,50,8,\nB,Town, Mill,50.1,8,\nC,East,51,8,\n",
		"id,name,lat,lon\nA,Town, West,50,8\nB,Town, Mill,50.1,8\nC,Town, East,51,8\n",
	} {
		if rows, notices := readStops(t, text); rows[1] != "B|Town, Mill|50.1|8" || len(notices) != 1 {
			t.Errorf("%q: rows %q, notices %v", text, rows, notices)
		}
	}
}

func TestSheetOfUnknownLayoutIsRepairedByItsOtherRows(t *testing.T) {
	for row, want := range map[string]string{
		`Town, Mill,East,10`:   "Town, Mill|East|10",
		`"Inn "Mill"",East,10`: `Inn "Mill"|East|10`,
		`"Mill,East,10`:        "Mill|East|10",
		`Mill,East,1,234`:      "Mill|East|1|234",
		`Town,Mill,East,10`:    "Town|Mill|East|10",
	} {
		path := filepath.Join(t.TempDir(), "od.csv")
		if err := os.WriteFile(path, []byte("from,to,trips\n"+row+"\nEast,West,5\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		book, err := OpenBook(path)
		if err != nil {
			t.Fatal(err)
		}
		sheet, err := book.Open("")
		if err != nil {
			t.Fatal(err)
		}
		var notices usererr.Notices
		err = sheet.Each(0, &notices, func(Row) error { return nil })
		if err != nil || len(sheet.Top) != 3 || strings.Join(sheet.Top[1].Cells, "|") != want ||
			len(notices) != 1 || notices[0].FirstLine != 2 {
			t.Errorf("%s: rows %v, notices %v, error %v", row, sheet.Top, notices, err)
		}
		book.Close()
	}
}

// FuzzTable checks that any text can be read, and that a valid line gives the cells that encoding/csv gives.
func FuzzTable(f *testing.F) {
	f.Add("a,\"b \"\"c\"\"\",1")
	f.Add("a,\"b \"c\", d,1\n\"\x92\x86\x89\x9b\n")
	f.Fuzz(func(t *testing.T, text string) {
		readStops(t, "id,name,lat\n"+text)
		want, err := csv.NewReader(strings.NewReader(text)).Read()
		if err != nil || strings.ContainsAny(text, "\r\n") {
			return
		}
		if got, state := splitRow(nil, text, ','); state != wellQuoted || fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
