package tabular

import (
	"errors"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/faresim/faresim/internal/usererr"
)

// readAll reads a table one byte at a time, and returns each row as "stop_id=name", followed by any note.
func readAll(text string) (rows []string, notices usererr.Notices, err error) {
	table, err := OpenTable("f.csv", iotest.OneByteReader(strings.NewReader(text)), "stop_id", "name")
	if err != nil {
		return nil, nil, err
	}
	id := table.Column("stop_id")
	name := table.Column("name")
	note := table.Column("note")
	for table.Next() {
		rows = append(rows, table.Cell(id)+"="+table.Cell(name)+table.Cell(note))
	}
	err = table.Close(&notices)
	return rows, notices, err
}

func utf16(order unicode.Endianness, bom unicode.BOMPolicy, text string) string {
	encoded, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
	return encoded
}

func TestEncodingsAndSeparatorsGiveTheSameRows(t *testing.T) {
	const clean = "stop_id,name\n1,Malmö C\n2,Lund\n"
	for name, text := range map[string]string{
		"clean":              clean,
		"byte-order mark":    "\ufeff" + clean,
		"CRLF":               strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                 strings.ReplaceAll(clean, "\n", "\r"),
		"no last line end":   strings.TrimSpace(clean),
		"DOS end of file":    clean + "\x1a",
		"semicolons":         strings.ReplaceAll(clean, ",", ";"),
		"tabs":               strings.ReplaceAll(clean, ",", "\t"),
		"UTF-16 LE":          utf16(unicode.LittleEndian, unicode.UseBOM, clean),
		"UTF-16 BE":          utf16(unicode.BigEndian, unicode.UseBOM, clean),
		"UTF-16 no mark":     utf16(unicode.LittleEndian, unicode.IgnoreBOM, clean),
		"title and blanks":   "Stops, 2018\n\nstop_id,name\n,\n1,Malmö C\n\n2,Lund\n , \n",
		"padded, reordered":  " Name , Stop ID \n \"Malmö C\", 1\u00a0\nLund,2\n",
		"short rows":         "stop_id,name,note\n1,Malmö C\n2,Lund,\n",
		"unused column":      "stop_id,name,x,x\n1,Malmö C,\"two\nlines\",\n2,Lund,5\" wide,\n",
		"padded with NULs":   strings.ReplaceAll(clean, "Lund", "Lund\x00\x00"),
		"spreadsheet's hint": "sep=;\n" + strings.ReplaceAll(clean, ",", ";"),
	} {
		rows, notices, err := readAll(text)
		if diff := cmp.Diff([]string{"1=Malmö C", "2=Lund"}, rows); diff != "" || err != nil || len(notices) > 0 {
			t.Errorf("%s: error %v, notices %v, rows %s", name, err, notices, diff)
		}
	}
}

func TestLegacyCodePageIsReadAndReported(t *testing.T) {
	rows, notices, err := readAll("stop_id,name\n1,Malm\xf6 C\n")
	if err != nil || rows[0] != "1=Malmö C" || len(notices) != 1 || notices[0].Reason != GuessedEncodingNotice {
		t.Errorf("rows %q, notices %v, error %v", rows, notices, err)
	}
}

func TestInvalidTableErrorsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"title\nstop_id,label\n1,a\n":                     `f.csv:2: no column "name"`,
		"stop_id,name,name\n1,a,b\n":                      `f.csv:1: the header has "name" twice`,
		"stop_id,name\n1," + strings.Repeat("x", 2<<20):   "f.csv:2: a row is longer",
		"PK\x03\x04\x14\x00[Content_Types].xml stop_id\n": "f.csv: is a workbook",
	} {
		if _, _, err := readAll(text); !usererr.Is(err) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, _, err := readAll("\ufeff\n"); !errors.Is(err, ErrEmpty) {
		t.Errorf("an empty file gave %v", err)
	}
}

func TestDecimal(t *testing.T) {
	for _, c := range []struct {
		text   string
		places int
		units  int64
		exact  bool
	}{
		{"2.50", 2, 250, true}, {"11.2500", 2, 1125, true}, {"4.7", 2, 470, true}, {"970", 0, 970, true},
		{".5", 2, 50, true}, {"3.", 2, 300, true}, {"1.005", 2, 101, false}, {"1.00499", 2, 100, false},
		{"1E+03", 2, 100000, true}, {"5e-05", 9, 50000, true}, {"5e-9", 2, 0, false}, {"0.5", 0, 1, false},
	} {
		if units, exact, ok := ParseDecimal(c.text, c.places); !ok || units != c.units || exact != c.exact {
			t.Errorf("Decimal(%q, %d) = %d, %v, %v", c.text, c.places, units, exact, ok)
		}
	}
	for _, text := range []string{"", ".", "-1", "1,5", "1.2.3", "1x2", "NaN", "1e", "1e999", "99999999999999999999"} {
		if _, _, ok := ParseDecimal(text, 2); ok {
			t.Errorf("Decimal accepted %q", text)
		}
	}
}
