package taplog

import (
	"compress/gzip"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// This file writes and reads a run folder's copy of a log. The copy is made from what was understood, and holds no text
// of the original: a label is replaced by the feed's id, or by the word "unknown". It has a row for each tap, and one for
// each kind of row that gave none, with their number. It is read the same way whatever the scenario's settings.

var copyHeader = []string{
	"original_line", "dense_card", "time", "kind", "place", "service", "group", "charged_minor", "rows", "riders",
}

// The columns of a copy.
const (
	copyLine = iota
	copyCard
	copyTime
	copyKind
	copyPlace
	copyService
	copyGroup
	copyCharged
	copyRows
	copyRiders
)

const (
	unknownText = "unknown"
	foreignText = "other_currency"
	// ridePrefix marks the kinds in a log whose rows are rides.
	ridePrefix = "ride_"
)

var kindNames = []string{purchase: "purchase", entry: "in", boarding: "board", exit: "out", rideStart: "start", rideEnd: "end"}

// WriteCopy writes the log as gzipped CSV. Each passenger's card has the passenger's number, and the cards that have no
// ride in this run follow.
func (r *Replay) WriteCopy(to io.Writer) error {
	log := r.log
	zipped, _ := gzip.NewWriterLevel(to, gzip.BestSpeed) // the level is valid
	out := output.NewCSV(zipped, copyHeader...)
	for o, unread := range log.unread {
		if unread.count > 0 {
			out.Row(formatNumber(unread.firstLine), "", "", outcomeTexts[o].name, "", "", "", "", formatNumber(unread.count), "")
		}
	}
	var number int64
	var taps []*tap
	for _, wantsPassengers := range []bool{true, false} {
		for card := range log.cardCount() {
			if _, isPassenger := slices.BinarySearch(r.cards, uint32(card)); isPassenger != wantsPassengers {
				continue
			}
			number++
			taps = slices.AppendSeq(taps[:0], log.tapsOf(card))
			for _, t := range slices.Backward(taps) {
				log.writeTap(out, number, log.eventOf(t))
			}
		}
	}
	return errors.Join(out.Flush(), zipped.Close())
}

func formatNumber[T int32 | uint32 | int64](n T) string { return strconv.FormatInt(int64(n), 10) }

func (l *Log) writeTap(out *output.CSVWriter, card int64, e event) {
	var place, service, group, charged, riders string
	switch {
	case e.neighbours != nil:
		var ids []string
		for _, station := range *e.neighbours {
			ids = append(ids, l.feed.Stations.List[station].ID)
		}
		place = "neighbours:" + strings.Join(ids, "\t")
	case e.exact != blank:
		place = "stop:" + l.feed.Stops[e.exact].ID
	case e.station >= 0:
		place = "station:" + l.feed.Stations.List[e.station].ID
	case e.station == unknown:
		place = unknownText
	}
	switch {
	case e.trip != blank:
		service = "trip:" + l.feed.Trips[e.trip].ID
	case e.route >= 0:
		service = "route:" + l.feed.Routes[e.route].ID
	case e.route == unknown:
		service = unknownText
	}
	switch {
	case e.group >= 0:
		group = "group:" + l.groups[e.group]
	case e.group == unknown:
		group = unknownText
	}
	switch e.charged {
	case noAmount:
	case unreadableAmount:
		charged = unknownText
	case foreignAmount:
		charged = foreignText
	default:
		charged = formatNumber(e.charged)
	}
	kind := kindNames[e.kind]
	if l.byRow {
		kind = ridePrefix + kind
	}
	if e.riders > 0 {
		riders = formatNumber(int32(e.riders))
	}
	at := unknownText
	if e.unix != noTime {
		at = time.Unix(int64(e.unix), 0).UTC().Format(time.RFC3339)
	}
	out.Row(formatNumber(e.line), formatNumber(card), at, kind, place, service, group, charged, "", riders)
}

func isCopy(sheet *tabular.Sheet) bool {
	return len(sheet.Top) > 0 && slices.Equal(sheet.Top[0].Cells, copyHeader)
}

// copyReader turns the rows of a copy into taps.
type copyReader struct {
	*builder
	finder *serviceFinder
	// startedCard is the card whose ride the previous row started, or "".
	startedCard string
}

var errChangedCopy = errors.New("this copy of a log was changed or damaged; set demand.log to the original")

func readCopy(ctx context.Context, b *builder, sheet *tabular.Sheet, notices *usererr.Notices) (*Log, error) {
	r := &copyReader{builder: b, finder: newServiceFinder(b.log.feed)}
	err := sheet.Each(1, notices, func(row tabular.Row) error {
		if err := b.nextRow(ctx); err != nil {
			return err
		}
		return r.read(row)
	})
	if errors.Is(err, errChangedCopy) || err == nil && r.startedCard != "" {
		err = usererr.Place{File: b.log.path, Line: b.rows + 1}.Errorf("%v", errChangedCopy)
	}
	if err != nil {
		return nil, err
	}
	stops := make([]stop, len(b.stopLabels.values))
	for i, place := range b.stopLabels.values {
		stops[i] = parsePlace(b.log.feed, place)
	}
	return b.finish(stops)
}

func (r *copyReader) read(row tabular.Row) error {
	line, err := strconv.ParseUint(row.Cell(copyLine), 10, 31)
	if err != nil {
		return errChangedCopy
	}
	card := row.Cell(copyCard)
	if card == "" {
		return r.readUnread(row, uint32(line))
	}
	kindName, byRow := strings.CutPrefix(row.Cell(copyKind), ridePrefix)
	if r.log.taps.len == 0 {
		r.log.byRow = byRow
	}
	index := slices.Index(kindNames, kindName)
	unix, hasTime := parseCopiedTime(row.Cell(copyTime))
	isUntimed := row.Cell(copyTime) == unknownText && !byRow
	if !hasTime && !isUntimed || index < 0 || byRow != r.log.byRow {
		return errChangedCopy
	}
	t := rawTap{
		line:    uint32(line),
		unix:    unix,
		charged: parseMinorUnits(row.Cell(copyCharged)),
		stop:    row.Cell(copyPlace),
		group:   r.log.findGroup(strings.TrimPrefix(row.Cell(copyGroup), "group:")),
		kind:    kind(index),
		riders:  parseRiders(row.Cell(copyRiders)),
	}
	if row.Cell(copyGroup) == unknownText {
		t.group = unknown
	}
	switch what, id, _ := strings.Cut(row.Cell(copyService), ":"); what {
	case "trip":
		t.service = r.finder.find("", id)
	case unknownText:
		t.service = service{route: unknown, trip: blank}
	default:
		t.service = r.finder.find(id, "")
	}
	if t.kind == rideEnd && card != r.startedCard || t.kind != rideEnd && r.startedCard != "" || t.kind == rideStart && !byRow {
		return errChangedCopy
	}
	r.startedCard = ""
	if t.kind == rideStart {
		r.startedCard = card
	}
	return r.add(card, &t)
}

// readUnread reads the number of the original's rows that were left out for one reason.
func (r *copyReader) readUnread(row tabular.Row, firstLine uint32) error {
	count, err := strconv.ParseUint(row.Cell(copyRows), 10, 31)
	for o := firstLeftOut; o < firstRemark && err == nil; o++ {
		if outcomeTexts[o].name == row.Cell(copyKind) {
			r.log.unread.add(o, int64(count), firstLine)
			return nil
		}
	}
	return errChangedCopy
}

func parseCopiedTime(text string) (unix uint32, ok bool) {
	at, err := time.Parse(time.RFC3339, text)
	if err != nil || !isPlausibleTime(at.Unix()) {
		return noTime, false
	}
	return uint32(at.Unix()), true
}

func parseMinorUnits(text string) int32 {
	switch text {
	case "":
		return noAmount
	case foreignText:
		return foreignAmount
	}
	amount, err := strconv.ParseInt(text, 10, 32)
	if err != nil || amount <= foreignAmount {
		return unreadableAmount
	}
	return int32(amount)
}

// parseNeighbours reads the ids of stations, separated by tabs.
func parseNeighbours(feed *gtfs.Feed, ids string) stop {
	var stations []int32
	for id := range strings.SplitSeq(ids, "\t") {
		index, found := feed.FindStop(id)
		if !found {
			return stop{station: unknown, exact: blank}
		}
		stations = append(stations, feed.Stations.OfStop[index])
	}
	return stop{station: stations[0], exact: blank, neighbours: &stations}
}

func parsePlace(feed *gtfs.Feed, place string) stop {
	what, id, _ := strings.Cut(place, ":")
	exact, found := feed.FindStop(id)
	switch {
	case place == "":
		return stop{station: blank, exact: blank}
	case what == "neighbours":
		return parseNeighbours(feed, id)
	case !found:
		return stop{station: unknown, exact: blank}
	case what == "station":
		return stop{station: feed.Stations.OfStop[exact], exact: blank}
	}
	return stop{station: feed.Stations.OfStop[exact], exact: exact}
}
