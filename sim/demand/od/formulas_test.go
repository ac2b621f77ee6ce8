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

// saveCells writes a workbook whose sheet has this XML, with [a] for a cell of text.
func saveCells(t *testing.T, rows string, recalculate bool) string {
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

func TestAFormulaWithoutItsResultIsNoZero(t *testing.T) {
	const matrix, list, refused = "[From][a][b] / [a][0][4] / [b]", "[from][to][trips][hour] / ", ": has a formula that was saved without its result"
	const bare, zero = "<c><f>2+1</f></c>", "<c><f>2+1</f><v>0</v></c>"
	net := town.Network(t)
	for _, c := range []struct {
		rows        string
		recalculate bool
		want        string
	}{
		{matrix + "<c><f>2+1</f><v>3</v></c>", true, "a>b=4 b>a=3"},
		{matrix + bare, false, "B3" + refused},
		{matrix + `<c r="C3"><f>2+1</f><v/></c>`, false, "C3" + refused},
		{matrix + zero, true, "B3" + refused},
		{matrix + zero, false, "a>b=4"},
		{matrix + zero + "<c><f>1</f><v>1</v></c>", true, "a>b=4 b>b=1"},
		{matrix + `<c t="str"><f>""</f><v></v></c>`, false, "a>b=4"},
		{matrix + "[3][0] / [Total]" + bare + bare, false, "a>b=4 b>a=3"},
		{list + "[a][b][1]" + bare, false, "D2" + refused},
		{list + "[a][b][1] / " + bare + bare + bare, false, "C3" + refused},
		{bare + bare + bare, false, "A1" + refused},
	} {
		if got, _ := describe(t, net, settings{OD: saveCells(t, c.rows, c.recalculate)}); !strings.Contains(got, c.want) {
			t.Errorf("%s:\ngot  %s\nwant %s", c.rows, got, c.want)
		}
	}
}
