package counts

import (
	"cmp"
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network"
	"github.com/faresim/faresim/sim/demand/days"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
	"github.com/faresim/faresim/sim/demand/internal/stopmatch"
	"github.com/faresim/faresim/sim/scenario"
)

type reader struct {
	scenario *scenario.Scenario
	net      *network.Network
	notices  *usererr.Notices
	stations *stopmatch.Matcher
	chosen   caption.Chosen
	times    cells.Times

	// routes holds the label of the route of each record.service.
	routes []string

	sheet    *tabular.Sheet
	sheetDay days.Label // the day that the sheet's name speaks of
	layout   *layout

	byDay map[days.Label][]record
	stops []stopmatch.Label
}

// Read reads demand.counts for the days of a run. It is an error if the file covers none of them.
func Read(s *scenario.Scenario, net *network.Network, run []days.Day, notices *usererr.Notices) (*File, error) {
	stations, err := stopmatch.New(s.Demand.DemandFile, net, notices)
	if err != nil {
		return nil, err
	}
	stations.AllowNeighbours(s.Riders.MaxWalkMetres)
	r := &reader{scenario: s, net: net, notices: notices, stations: stations, byDay: map[days.Label][]record{}}
	book, err := net.DemandDecoding(s.Demand.Encoding).OpenBook(s.Demand.Counts)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	r.times = cells.Times{InWorkbook: book.Sheets()[0] != "", Bands: s.Demand.Bands}

	if err := r.findTable(book); err != nil {
		return nil, err
	}
	if err := r.readRows(); err != nil {
		return nil, err
	}
	picked, err := r.pickDays(run)
	if err != nil {
		return nil, err
	}
	return r.addUp(run, picked)
}

// isOnlyFile reports whether the counts are the scenario's only demand file, to which keys such as demand.sheet apply.
func (r *reader) isOnlyFile() bool { return r.scenario.Demand.OD == "" && r.scenario.Demand.Log == "" }

// chooseColumns reads demand.counts_columns, or else demand.columns if there is no other file for it to describe.
func (r *reader) chooseColumns() (caption.Chosen, error) {
	if len(r.scenario.Demand.CountsColumns) == 0 && r.isOnlyFile() {
		return caption.Choose(r.scenario, "demand.counts", roles...)
	}
	return caption.ChooseForCounts(r.scenario, roles...)
}

// findTable sets the sheet and its layout.
func (r *reader) findTable(book *tabular.Book) (err error) {
	r.chosen, err = r.chooseColumns()
	if err != nil {
		return err
	}
	name, err := r.chooseSheet(book)
	if err != nil {
		return err
	}
	r.sheet, err = book.Open(name)
	if err != nil {
		return err
	}
	r.sheetDay, _ = days.InCaption(name)
	r.layout, err = r.findLayout(r.sheet.Top)
	if err != nil {
		return err
	}
	if r.layout == nil {
		return r.sheet.Place(0, 0).Errorf("has no table of counts; write the header station,hour,entries,exits, " +
			"or name the columns, as in demand.counts_columns: {station: 1, hour: 2, entries: 3}")
	}
	return r.checkLayout()
}

func (r *reader) chooseSheet(book *tabular.Book) (string, error) {
	at, names := usererr.Place{File: r.scenario.Demand.Counts}, book.Sheets()
	wanted := r.scenario.Demand.CountsSheet
	if r.isOnlyFile() {
		wanted = cmp.Or(wanted, r.scenario.Demand.Sheet)
	}
	if len(names) == 1 && (wanted == "" || names[0] == "") {
		return names[0], nil
	}
	if wanted != "" {
		i := slices.IndexFunc(names, func(name string) bool { return caption.Fold(name) == caption.Fold(wanted) })
		if i < 0 {
			return "", at.Errorf("has no sheet %q; set demand.counts_sheet to one of %s", wanted, caption.QuoteList(names))
		}
		return names[i], nil
	}
	_, matching, err := book.FindSheets(func(top []tabular.Row) bool {
		l, _ := r.findLayout(top) // a sheet that lacks a chosen column is not the one
		return l != nil
	})
	switch {
	case err != nil:
		return "", err
	case len(matching) == 0:
		return names[0], nil // so that the caller can say what is missing
	case len(matching) > 1:
		return "", at.Errorf("has counts on %d sheets; set demand.counts_sheet to one of %s",
			len(matching), caption.QuoteList(matching))
	}
	r.notices.Add(at, "only one sheet has counts, so the others are not read")
	return matching[0], nil
}

// checkLayout gives each column of counts a direction, refuses two columns for the same thing, and notes those unused.
func (r *reader) checkLayout() error {
	l := r.layout
	at := r.sheet.Place(l.header.Line, 0)
	if l.counts[0].direction == unknown && !l.has("kind") {
		if caption.NamesBothEnds(l.header.Cells) {
			return at.Errorf("starts a table of trips between stations, not of counts; name it in demand.od")
		}
		if r.scenario.Demand.CountsOf == "" {
			return at.Errorf("does not say whether it counts entries or exits; set demand.counts_of to entries or exits")
		}
		for i := range l.counts {
			l.counts[i].direction = Entries
			if r.scenario.Demand.CountsOf == scenario.OfExits {
				l.counts[i].direction = Exits
			}
		}
	}
	indexOf := map[countColumn]int{}
	for _, c := range l.counts {
		meaning := countColumn{direction: c.direction, time: c.time, day: c.day}
		if other, taken := indexOf[meaning]; taken {
			return at.Errorf("columns %q and %q seem to count the same thing; remove one, or choose, as in "+
				"demand.counts_columns: {%s: %d}", l.header.Cell(other), l.header.Cell(c.index), countRoles[c.direction], other+1)
		}
		indexOf[meaning] = c.index
	}
	if unused := l.unusedCaptions(); len(unused) > 0 {
		r.notices.Add(at, "columns not used: "+caption.QuoteList(unused))
	}
	return nil
}
