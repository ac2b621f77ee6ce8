package taplog

import (
	"context"
	"runtime"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// rowsPerCollection is how often garbage is collected. Left alone, the collector lets the rows' garbage grow as large as
// the log. The log has almost no pointers, so a collection takes little time.
const rowsPerCollection = 1 << 19

// builder collects a log's taps, from the user's file or from a run folder's copy.
type builder struct {
	log         *Log
	keepCardIDs bool
	findCards   []string
	cards       cardIndex
	services    interned[service]
	details     interned[detail]
	// The labels of stops are looked up together at the end, since that tells ids from codes.
	stopLabels interned[string]
	stopLines  []uint32 // where each label first appears
	rows       int
	hasTimes   bool
}

// rawTap is a tap whose stop is still a label.
type rawTap struct {
	line, unix uint32
	charged    int32
	stop       string
	service    service
	group      int16
	kind       kind
	riders     uint8
}

func same[T any](value T) T { return value }

// add stores a tap of the card with an id.
func (b *builder) add(id string, t *rawTap) error {
	log := b.log
	card := b.cards.find(id)
	if card == log.latest.len {
		log.latest.add(noTap)
		if b.keepCardIDs {
			log.cardIDs = append(log.cardIDs, strings.Clone(id))
		}
	}
	shared := detail{
		stop:    b.stopLabels.index(t.stop, strings.Clone),
		service: b.services.index(t.service, same),
		group:   t.group,
		kind:    t.kind,
		riders:  t.riders,
	}
	if int(shared.stop) == len(b.stopLines) {
		b.stopLines = append(b.stopLines, t.line)
	}
	latest := log.latest.at(card)
	log.taps.add(tap{earlier: *latest, line: t.line, unix: t.unix, charged: t.charged, detail: b.details.index(shared, same)})
	*latest = uint32(log.taps.len - 1)
	b.hasTimes = b.hasTimes || t.unix != noTime
	log.hasSeconds = log.hasSeconds || t.unix%60 != 0
	log.hasGroups = log.hasGroups || t.group != blank

	switch at := (usererr.Place{File: log.path, Line: int(t.line)}); {
	case len(b.stopLines) > maxStopLabels:
		return at.Errorf("names more than %d different stops; say which column holds them with demand.columns", maxStopLabels)
	case log.taps.len > MaxTaps || len(b.details.values) > maxDetails:
		return at.Errorf("has more than %d taps, or %d combinations of stop, trip, group and kind; give fewer days of it",
			MaxTaps, maxDetails)
	}
	return nil
}

// nextRow is called before each row.
func (b *builder) nextRow(ctx context.Context) error {
	const rowsPerCheck = 1 << 12
	b.rows++
	if b.rows%rowsPerCollection == 0 {
		runtime.GC()
	}
	if b.rows%rowsPerCheck == 0 {
		return ctx.Err()
	}
	return nil
}

// finish returns the log, given what each of the stop labels refers to.
func (b *builder) finish(stops []stop) (*Log, error) {
	log := b.log
	log.stops = stops
	log.foundCards = map[string]int{}
	for _, id := range b.findCards {
		log.foundCards[id] = b.cards.find(id)
	}
	b.cards = cardIndex{}
	if b.rows >= rowsPerCollection {
		runtime.GC() // so that what comes next reuses the index's memory
	}
	log.services = b.services.values
	log.details = b.details.values
	if !b.hasTimes {
		return nil, log.unread.nothingLeftError(log.path, "")
	}
	return log, nil
}
