package od

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// writeSheetXML writes a workbook whose sheet has the given XML, and returns its path. In rows, [a] is shorthand for a
// text cell and " / " starts a new row. recalculate marks the workbook for recalculation when it is opened.
func writeSheetXML(t *testing.T, rows string, recalculate bool) string {
	book := excelize.NewFile()
	if err := book.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: &recalculate}); err != nil {
		t.Fatal(err)
	}
	empty, _ := book.WriteToBuffer()
	parts, _ := zip.NewReader(bytes.NewReader(empty.Bytes()), int64(empty.Len()))
	rows = strings.NewReplacer("[", `<c t="inlineStr"><is><t>`, "]", "</t></is></c>", " / ", "</row><row>").Replace(rows)
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, part := range parts.File {
		if part.Name != "xl/worksheets/sheet1.xml" {
			_ = archive.Copy(part)
		} else if w, err := archive.Create(part.Name); err == nil {
			_, _ = w.Write([]byte("<worksheet><sheetData><row>" + rows + "</row></sheetData></worksheet>"))
		}
	}
	_ = archive.Close()
	path := filepath.Join(t.TempDir(), "od.xlsx")
	if err := os.WriteFile(path, packed.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestUncalculatedFormulaIsNotReadAsZero(t *testing.T) {
	const (
		matrix   = "[From][a][b] / [a][0][4] / [b]"
		list     = "[from][to][trips][hour] / "
		refused  = ": has a formula that was saved without its result"
		noResult = "<c><f>2+1</f></c>"
		zero     = "<c><f>2+1</f><v>0</v></c>"
	)
	net := town.Network(t)
	for _, c := range []struct {
		rows        string
		recalculate bool
		want        string
	}{
		{matrix + "<c><f>2+1</f><v>3</v></c>", true, "a>b=4 b>a=3"},
		{matrix + noResult, false, "B3" + refused},
		{matrix + `<c r="C3"><f>2+1</f><v/></c>`, false, "C3" + refused},
		{matrix + zero, true, "B3" + refused},
		{matrix + zero, false, "a>b=4"},
		{matrix + zero + "<c><f>1</f><v>1</v></c>", true, "a>b=4 b>b=1"},
		{matrix + `<c t="str"><f>""</f><v></v></c>`, false, "a>b=4"},
		{matrix + "[3][0] / [Total]" + noResult + noResult, false, "a>b=4 b>a=3"},
		{list + "[a][b][1]" + noResult, false, "D2" + refused},
		{list + "[a][b][1] / " + noResult + noResult + noResult, false, "C3" + refused},
		{noResult + noResult + noResult, false, "A1" + refused},
	} {
		got, _ := describe(t, net, config{OD: writeSheetXML(t, c.rows, c.recalculate)})
		if !strings.Contains(got, c.want) {
			t.Errorf("%s:\ngot  %s\nwant %s", c.rows, got, c.want)
		}
	}
}
