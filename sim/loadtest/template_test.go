package loadtest

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/faresim/faresim/analytics/record"
)

func renderRow(t *testing.T, source string, row *record.Transaction) string {
	t.Helper()
	set := newTemplates(nil)
	parsed, err := set.parse("test", source)
	if err != nil {
		t.Fatal(err)
	}
	out, err := parsed.render(set.newBatch([]record.Entry{{Run: "r", Shard: 2, Ordinal: 3, Row: row}}))
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func TestQuotedTextSurvivesItsParser(t *testing.T) {
	for _, text := range []string{"plain", `St "Mary's", <A&B> \ /?#+%`, " Zürich\n東京\t"} {
		row := &record.Transaction{Presentation: record.Presentation{Site: text}}
		var fromJSON, fromXML string
		_ = json.Unmarshal([]byte(renderRow(t, "{{json .First.Site}}", row)), &fromJSON)
		_ = xml.Unmarshal([]byte(renderRow(t, `<a b="{{xml .First.Site}}">{{xml .First.Site}}</a>`, row)), &fromXML)
		cells, _ := csv.NewReader(strings.NewReader(renderRow(t, "{{csv .First.Site}},1", row))).Read()
		address, _ := url.Parse(renderRow(t, "/{{url .First.Site}}?q={{url .First.Site}}", row))
		for i, got := range []string{fromJSON, fromXML, cells[0], address.Path[1:], address.Query().Get("q")} {
			if got != text {
				t.Errorf("quoting %d turned %q into %q", i, text, got)
			}
		}
	}
}

func TestTimesAndMoney(t *testing.T) {
	row := &record.Transaction{Seal: -2, Presentation: record.Presentation{TimeMs: 1e12 + 5, Charge: -105, Billed: 100}}
	got := renderRow(t, `{{.BatchID}} {{with .First}}{{rfc3339 .TimeMs}} {{seconds .TimeMs}} {{utc "060102" .TimeMs}} `+
		`{{money .Amount}} {{hex .Seal}}{{end}}`, row)
	if want := "r-2-3 2001-09-09T01:46:40.005Z 1000000000 010909 -0.05 fffffffffffffffe"; got != want {
		t.Error(got)
	}
}

func TestBadTemplatesAreRefusedWithTheirLine(t *testing.T) {
	for source, want := range map[string]string{
		"\n{{range .Records}}":                          "b:2: unexpected EOF",
		"\n\n{{jsn 1}}":                                 `b:3: function "jsn" not defined`,
		"{{if false}}\n{{.First.card}}{{end}}":          `b:2: there is no field .card; did you mean "Card"?`,
		"\n{{.Card}}":                                   "b:2: at <.Card>: can't evaluate field Card outside {{range .Records}}",
		"[{{range .Records}}\n{{.Card}},\n{{end}}\n\n]": "b:5: does not make valid application/json",
		"[0{{range .Records}},\n\n{{.Site}}\n{{end}}]":  "b:3: does not make valid application/json",
		"<a>{{range .Records}}\n<b></c>\n{{end}}</a>":   "b:2: does not make valid application/xml",
		"{{(index .Records 0).Card}}":                   "b: does not write every record",
		`{{env "FARESIM_UNSET"}}`:                       "FARESIM_UNSET is not set",
	} {
		path := filepath.Join(t.TempDir(), "b")
		if err := os.WriteFile(path, []byte("\ufeff"+source), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := newTemplates(nil).readBody(path, "", 100); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", source, err)
		}
	}
}

func TestEveryFieldAndFunctionIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/operations/load-targets.md")
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, data := range []any{templateBatch{}, templateRecord{}} {
		for field := range reflect.TypeOf(data).Fields() {
			names = append(names, "`."+field.Name+"`")
		}
	}
	for name := range newTemplates(nil).functions() {
		names = append(names, "`"+name)
	}
	for _, name := range names {
		if !strings.Contains(string(page), name) {
			t.Errorf("%s is not documented", name)
		}
	}
}

const mockTemplate = "../../examples/backoffice/upload.json.tmpl"

func BenchmarkTemplate(b *testing.B) {
	body, err := newTemplates(nil).readBody(mockTemplate, "", 100)
	if err != nil {
		b.Fatal(err)
	}
	entries := sampleEntries()
	for b.Loop() {
		if _, err := body.render(body.set.newBatch(entries)); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*len(entries))/b.Elapsed().Seconds(), "records/s")
}
