package taplog

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

// This file reads the rows of a user's log.

// tapColumns are the columns of one tap. Each is -1 if the log lacks it.
type tapColumns struct{ time, date, stop int }

// rowReader turns rows into taps.
type rowReader struct {
	*builder
	width                                   int // of the header, or 0 if there is none
	first, exit                             tapColumns
	card, kind, route, trip, group, charged int
	riders, currencyCode                    int

	times        timeParser
	finder       *serviceFinder
	ownKinds     map[string]scenario.TapKind
	currency     money.Currency
	amountPlaces int

	kinds   cache[meaning]
	groups  cache[int16]
	amounts cache[int32]
	// unknownKindLine is the first line whose kind is not known at all, or 0.
	unknownKindLine int
}

func newRowReader(b *builder, s *scenario.Scenario, l layout, width int) *rowReader {
	feed := b.log.feed
	r := &rowReader{
		builder: b,
		width:   width,
		first: tapColumns{
			time: l.column("entry_time", "time", "entry_date", "date"),
			date: l.column("entry_date", "date"),
			stop: l.column("entry_stop", "stop"),
		},
		exit: tapColumns{
			time: l.column("exit_time", "exit_date"),
			date: l.column("exit_date", "entry_date", "date"),
			stop: l.column("exit_stop"),
		},
		card:         l.column("card"),
		kind:         l.column("kind"),
		route:        l.column("route"),
		trip:         l.column("trip"),
		group:        l.column("group"),
		charged:      l.column("charged"),
		riders:       l.column("riders"),
		currencyCode: l.column("currency"),
		times:        timeParser{zone: feed.Sources[0].TimeZone, order: s.Demand.LogDates},
		finder:       newServiceFinder(feed),
		ownKinds:     s.Demand.Kinds,
	}
	if r.first.date < 0 {
		r.times.onlyDate = s.Network.Date
	}
	r.currency = feed.Currency
	if s.Fares.Currency != "" {
		r.currency, _ = money.Lookup(s.Fares.Currency) // resolving the tariff checks it
	}
	if s.Demand.ChargedIn != scenario.MinorUnits {
		r.amountPlaces = r.currency.Decimals
	}
	return r
}

// cell returns a cell's text, or "" for the ways in which databases write that there is none.
func cell(row tabular.Row, column int) string {
	text := row.Cell(column)
	switch text {
	case "-", `\N`, "NULL", "null", "Null", "N/A", "n/a", "#N/A", "NaN", "nan", "NaT", "None":
		return ""
	}
	return text
}

// read stores a row's taps, or counts why it has none.
func (r *rowReader) read(row tabular.Row) error {
	at := usererr.Place{File: r.log.path, Line: row.Line}
	card := cell(row, r.card)
	if strings.Contains(card, "E+") && len(card) <= len("1.23457E+15") {
		return at.Errorf("a spreadsheet has cut the card numbers short; export the log again, with that column as text")
	}
	var buffer [2]rawTap
	taps, result, err := r.parse(row, buffer[:0])
	switch {
	case errors.Is(err, errUnreadableTime):
		result = unreadableTime
	case errors.Is(err, errNoDate) && r.first.date >= 0:
		result = unreadableTime
	case err != nil:
		return at.Errorf("%v", err)
	case result == complete && card == "":
		result = noCard
	}
	if result != complete {
		r.log.unread.add(result, 1, uint32(row.Line))
		return r.addUntimed(card, row)
	}
	for i := range taps {
		if err := r.add(card, &taps[i]); err != nil {
			return err
		}
	}
	return nil
}

// addUntimed notes that a card has a tap in a row that cannot be read, since its other taps must not be paired across it.
func (r *rowReader) addUntimed(card string, row tabular.Row) error {
	meant := r.kinds.get(cell(row, r.kind), r.parseKind)
	if r.log.byRow || card == "" || !meant.isTap || meant.kind == purchase {
		return nil
	}
	return r.add(card, &rawTap{
		line: uint32(row.Line), unix: noTime, charged: noAmount, service: r.finder.find("", ""), group: blank, kind: meant.kind,
	})
}

// parse appends a row's taps. It returns complete, or else the reason to leave the row out.
func (r *rowReader) parse(row tabular.Row, taps []rawTap) ([]rawTap, outcome, error) {
	isFilled := func(text string) bool { return text != "" }
	if r.width > 0 && len(row.Cells) > r.width && slices.ContainsFunc(row.Cells[r.width:], isFilled) {
		return nil, malformed, nil
	}
	t := rawTap{
		line:    uint32(row.Line),
		charged: r.amounts.get(cell(row, r.charged), r.parseAmount),
		service: r.finder.find(cell(row, r.route), cell(row, r.trip)),
		group:   r.groups.get(cell(row, r.group), r.log.findGroup),
		riders:  parseRiders(cell(row, r.riders)),
	}
	if t.charged != noAmount && r.isForeign(cell(row, r.currencyCode)) {
		t.charged = foreignAmount
	}
	meant := r.kinds.get(cell(row, r.kind), r.parseKind)
	if r.log.byRow {
		if meant.isKnown && (!meant.isTap || meant.kind == purchase) {
			return nil, otherKind, nil
		}
		return r.parseRide(row, t, taps)
	}
	if !meant.isKnown {
		r.unknownKindLine = cmp.Or(r.unknownKindLine, row.Line)
	}
	if !meant.isTap {
		return nil, otherKind, nil
	}
	t.kind = meant.kind
	err := r.parseTap(row, r.first, &t)
	return append(taps, t), complete, err
}

func (r *rowReader) parseTap(row tabular.Row, columns tapColumns, t *rawTap) (err error) {
	t.stop = cell(row, columns.stop)
	t.unix, err = r.times.parse(r.timeCell(row, columns), cell(row, columns.date))
	return err
}

func (r *rowReader) timeCell(row tabular.Row, columns tapColumns) string {
	return r.times.expandDayFraction(cell(row, columns.time))
}

// parseRide is parse for a row that is a ride. shared has what its two taps have in common.
func (r *rowReader) parseRide(row tabular.Row, shared rawTap, taps []rawTap) ([]rawTap, outcome, error) {
	isBlank := func(c tapColumns) bool { return cell(row, c.time) == "" && cell(row, c.stop) == "" }
	in, out := shared, shared
	switch {
	case isBlank(r.exit):
		in.kind = entry
		err := r.parseTap(row, r.first, &in)
		return append(taps, in), complete, err
	case isBlank(r.first):
		out.kind = exit
		err := r.parseTap(row, r.exit, &out)
		return append(taps, out), complete, err
	}
	in.kind = rideStart
	out.kind = rideEnd
	out.charged = noAmount
	if err := cmp.Or(r.parseTap(row, r.first, &in), r.parseTap(row, r.exit, &out)); err != nil {
		return nil, unreadableTime, err
	}
	// A ride that passes midnight has only its entry's date, if its times have none of their own.
	exitDate, _, isTimeOfDay := cutAtTimeOfDay(r.timeCell(row, r.exit))
	if isTimeOfDay && exitDate == "" && r.exit.date == r.first.date && out.unix+uint32(clock.Day/2) < in.unix {
		out.unix += uint32(clock.Day)
	}
	if out.unix < in.unix {
		return nil, exitBeforeEntry, nil
	}
	return append(taps, in, out), complete, nil
}
