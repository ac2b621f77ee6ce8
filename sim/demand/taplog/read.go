package taplog

import (
	"context"
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/scenario"
)

// Options say what to keep of a log.
type Options struct {
	// KeepCardIDs keeps the real card numbers, for [Log.CardID]. A run must never set it.
	KeepCardIDs bool
	// FindCards lists the ids that [Replay.PassengerOf] will be asked for.
	FindCards []string
}

// Read reads the scenario's demand.log. Rows that it cannot use are counted, and [NewReplay] reports them.
func Read(ctx context.Context, s *scenario.Scenario, feed *gtfs.Feed, options Options, notices *usererr.Notices) (*Log, error) {
	book, err := feed.DemandDecoding(s.Demand.Encoding).OpenBook(s.Demand.Log)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	sheet, err := openSheet(book, s)
	if err != nil {
		return nil, err
	}
	sheet.MaxRows = 4 * MaxTaps // for wide rows, and for those that hold no tap
	log := &Log{path: s.Demand.Log, feed: feed, groups: []string{charging.StandardGroup.Name}}
	for _, group := range s.Riders.Groups {
		log.groups = append(log.groups, group.Name)
	}
	b := &builder{log: log, keepCardIDs: options.KeepCardIDs, findCards: options.FindCards}
	if isCopy(sheet) {
		return readCopy(ctx, b, sheet, notices)
	}

	chosen, err := caption.Choose(s, "demand.log", roles...)
	if err != nil {
		return nil, err
	}
	columns, header, firstRow, err := findLayout(sheet, chosen)
	if err != nil {
		return nil, err
	}
	if !columns.has("charged") && mentionsAmounts(header) {
		notices.Add(usererr.Place{File: log.path},
			"no column is taken as the amount charged; to compare prices, name one with demand.columns.charged")
	}
	log.byRow = columns.byRow()
	rows := newRowReader(b, s, columns, len(header))
	rows.times.inWorkbook = book.Sheets()[0] != ""
	err = sheet.Each(firstRow, notices, func(row tabular.Row) error {
		if err := b.nextRow(ctx); err != nil {
			return err
		}
		return rows.read(row)
	})
	if err != nil {
		return nil, err
	}
	if rows.unknownKindLine > 0 {
		notices.Warn(usererr.Place{File: log.path, Line: rows.unknownKindLine},
			"a kind of row is not known; if it is a tap, say which with demand.kinds, as in {21: in, 22: out}")
	}
	stops, err := matchStops(b, s, notices)
	if err != nil {
		return nil, err
	}
	return b.finish(stops)
}

// openSheet opens the only sheet, or the one that demand.sheet names.
func openSheet(book *tabular.Book, s *scenario.Scenario) (*tabular.Sheet, error) {
	names := book.Sheets()
	if len(names) == 1 {
		return book.Open(names[0])
	}
	i := slices.IndexFunc(names, func(name string) bool { return caption.Fold(name) == caption.Fold(s.Demand.Sheet) })
	if i < 0 {
		return nil, s.Errorf("demand.sheet", "must say which sheet holds the log; write one of %s", caption.QuoteList(names))
	}
	return book.Open(names[i])
}
