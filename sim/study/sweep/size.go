package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/faresim/faresim/analytics/page"
	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/internal/words"
	"github.com/faresim/faresim/sim/runfolder"
	"github.com/faresim/faresim/sim/sizing"
	"github.com/faresim/faresim/sim/study"
)

// This file sizes the equipment at each value of a key, such as the mix of media.

// sizes holds a sizing for each point. Its JSON form is sizes.json.
type sizes struct {
	FormatVersion int          `json:"format_version"`
	Name          string       `json:"name"`
	Vary          []axis       `json:"vary"`
	Points        []sizedPoint `json:"points"`
}

type sizedPoint struct {
	Values []string       `json:"values"` // in the order of Vary
	Folder string         `json:"folder"`
	Size   *sizing.Result `json:"size"`
}

// Size validates every point, and then sizes each into a folder of its own. The result has ThresholdMissed set if any
// point misses the target.
func Size(ctx context.Context, path string, vary []string, options sizing.Options) (*study.Result, error) {
	axes, err := parseAxes(vary)
	if err != nil {
		return nil, err
	}
	s := &sizes{FormatVersion: study.FormatVersion, Vary: axes}
	variants := variantsOf(study.Variant{Path: path, Settings: options.Settings}, axes)
	optionsOf := func(variant study.Variant, folder string) sizing.Options {
		own := options
		own.Settings = slices.Concat(variant.Settings, variant.ExtraSettings)
		own.Out = folder
		own.WithMedia = true
		return own
	}
	var first *summary.Summary
	for _, variant := range variants {
		skeleton, err := sizing.Check(ctx, path, optionsOf(variant, ""))
		if err != nil {
			return nil, variant.CorrectFlagName(err)
		}
		if first == nil {
			first = skeleton
		}
		if skeleton.Currency() != first.Currency() {
			return nil, usererr.Place{File: "--vary"}.Errorf("changes the currency, and amounts are never converted; keep to one")
		}
	}
	s.Name = first.Name
	var result *study.Result
	_, err = runfolder.Derive(options.Out, s.Name+"-sizes", func(draft *runfolder.Draft) error {
		for i, values := range combinations(axes) {
			sized, folder, err := sizing.Size(ctx, path, optionsOf(variants[i], draft.Path(variants[i].Folder)))
			if err != nil {
				return variants[i].CorrectFlagName(err)
			}
			s.Points = append(s.Points, sizedPoint{Values: values, Folder: folder, Size: sized})
		}
		result = &study.Result{Name: "sizes", Data: s, Document: s.document(), CSV: s.csv()}
		return result.Save(draft, nil)
	})
	if err != nil {
		return nil, err
	}
	result.ThresholdMissed = slices.ContainsFunc(s.Points, func(p sizedPoint) bool { return !p.Size.Met })
	result.AuditFailed = slices.ContainsFunc(s.runs(), (*summary.Summary).AuditFailed)
	return result, nil
}

func (s *sizes) runs() (runs []*summary.Summary) {
	for _, p := range s.Points {
		runs = append(runs, p.Size.Media.Run)
	}
	return runs
}

// sizeColumn is one figure of every point. A value is nil where the point lacks it.
type sizeColumn struct {
	name, title string
	decimals    int
	values      []*float64
}

// columns returns the equipment, waits and dwell that any point has.
func (s *sizes) columns() (columns []sizeColumn) {
	set := func(point int, name, title string, decimals int, value *float64) {
		if value == nil {
			return
		}
		i := slices.IndexFunc(columns, func(c sizeColumn) bool { return c.name == name })
		if i < 0 {
			i = len(columns)
			columns = append(columns, sizeColumn{name: name, title: title, decimals: decimals, values: make([]*float64, len(s.Points))})
		}
		columns[i].values[point] = value
	}
	for i, p := range s.Points {
		for _, total := range p.Size.Totals {
			set(i, string(total.Family)+"_needed", total.Family.Plural(), 0, new(float64(total.Needed)))
			if total.UnknownPlaces < total.Places {
				set(i, string(total.Family)+"_to_buy", "To buy", 0, new(float64(total.ToBuy)))
			}
		}
		run := p.Size.Media.Run
		set(i, "gate_wait_s", "Gate wait (s)", 1, run.Gates.WorstQuarterS)
		set(i, "door_wait_s", "Door wait (s)", 1, run.Doors.WorstQuarterS)
		if v := run.Vehicles; v.DwellMinutes > 0 {
			hours := func(minutes float64) *float64 { return new(math.Round(minutes/60*100) / 100) }
			set(i, "dwell_hours", "Dwell (h)", 2, hours(v.DwellMinutes))
			set(i, "fare_hours", "Due to fares (h)", 2, hours(v.FareMinutes))
			set(i, "extra_vehicles", "Extra vehicles", 2, &v.ExtraVehicles)
		}
	}
	return columns
}

func (p sizedPoint) verdict() string {
	if p.Size.Met {
		return "met"
	}
	return "not met"
}

func (s *sizes) document() page.Document {
	headings := labelsOf(s.Vary)
	needs := page.Table{
		Title:       "Equipment needed, and its waits and dwell",
		Header:      slices.Clone(headings),
		TextColumns: len(headings),
		Remark: "Waits are those of the worst quarter hour, and dwell is in vehicle hours over the run. Both are of the " +
			"first seed. A dash means that there is none. Each point's folder has its size.html, " +
			"with the purchase, the range and the assumptions.",
	}
	columns := s.columns()
	for _, c := range columns {
		needs.Header = append(needs.Header, c.title)
	}
	needs.Header = append(needs.Header, "Target")
	var warnings, targets, failures []string
	for i, p := range s.Points {
		row := slices.Clone(p.Values)
		for _, c := range columns {
			cell := page.Missing
			if c.values[i] != nil {
				cell = page.Number(*c.values[i], c.decimals)
			}
			row = append(row, cell)
		}
		needs.Rows = append(needs.Rows, append(row, p.verdict()))
		warnings = words.AppendNew(warnings, report.Warnings(p.Size.Notices)...)
		targets = words.AppendNew(targets, p.Size.Target.String())
		failures = append(failures, study.FailedAudits([]study.Run{{Folder: p.Folder, Summary: p.Size.Media.Run}})...)
	}
	d := page.Document{
		Title:    s.Name + ": the equipment needed, by " + keysInWords(s.Vary),
		Failures: failures,
		Finding:  s.finding(),
		Warnings: warnings,
		Tables:   append([]page.Table{needs}, mediaTables(headings, combinations(s.Vary), s.runs())...),
	}
	d.Tables = append(d.Tables, page.Table{
		Title: "Before you rely on this",
		Items: slices.Concat(report.MediaAssumptions(s.runs()...), report.MediaNotes(s.runs()...), s.notes()),
	})
	for _, target := range targets {
		// A point without ticket machines has the same target as the others, less their clause.
		if !slices.ContainsFunc(targets, func(other string) bool { return strings.HasPrefix(other, target+";") }) {
			d.Basis = append(d.Basis, page.Fact{Label: "Target", Text: target})
		}
	}
	return d
}

// notes returns the notes that all the points share, and says if any has more.
func (s *sizes) notes() []string {
	shared := slices.Clone(s.Points[0].Size.Notes())
	maxNotes := 0
	for _, p := range s.Points {
		shared = slices.DeleteFunc(shared, func(note string) bool { return !slices.Contains(p.Size.Notes(), note) })
		maxNotes = max(maxNotes, len(p.Size.Notes()))
	}
	if maxNotes > len(shared) {
		shared = append(shared, "some points have more notes, in their size.html")
	}
	if seeds := len(s.Points[0].Size.Seeds); seeds == 1 {
		shared = append(shared, "this is one seed, so a difference of a gate or two may be chance; --replications sizes for several")
	}
	return shared
}

// finding gives the span of the gates that the points need, and says if any point misses the target.
func (s *sizes) finding() string {
	var gates []int64
	missed := 0
	for _, p := range s.Points {
		gates = append(gates, p.Size.Gates)
		if !p.Size.Met {
			missed++
		}
	}
	text := report.Plural(len(s.Points), "point")
	switch low, high := slices.Min(gates), slices.Max(gates); {
	case low < high:
		text += fmt.Sprintf(", with %s to %s gates", report.Count(low), report.Count(high))
	case high > 0:
		text += ", each with " + report.Plural(high, "gate")
	}
	if missed > 0 {
		text += fmt.Sprintf(". At %d of them, NO COUNT MEETS THE TARGET somewhere; their size.html says where", missed)
	}
	return text + "."
}

// csv returns the content of sizes.csv.
func (s *sizes) csv() []byte {
	header := keysOf(s.Vary)
	columns := s.columns()
	for _, c := range columns {
		header = append(header, c.name)
	}
	var rows [][]string
	for i, p := range s.Points {
		row := slices.Clone(p.Values)
		for _, c := range columns {
			row = append(row, output.Cell(c.values[i]))
		}
		run := p.Size.Media.Run
		all := run.AllMedia
		for _, amount := range []*summary.Amount{&all.Fares, all.CollectionCost, &all.Lost, all.NetRevenue} {
			cell := ""
			if amount != nil {
				cell = run.Currency().Format(*amount)
			}
			row = append(row, cell)
		}
		rows = append(rows, append(row, p.verdict()))
	}
	return output.CSV(append(header, "fares", "collection_cost", "lost", "net_revenue", "target"), rows)
}
