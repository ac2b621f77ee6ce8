// Package taplog reads a real system's log of taps, and replays it as a run's demand.
//
// [Read] needs only the feed. It keeps every usable row, whatever its date, and numbers the cards in the order in which
// they first appear. [NewReplay] then pairs each card's entries with its exits, and puts them at the gates and on the
// vehicles of the run's days. Every row ends up in exactly one count of [summary.LogRows].
//
// Card numbers are personal data. Only a 64-bit hash of each is held, and only while the file is read, unless
// [Options.KeepCardIDs] is set. No message quotes a cell, since a card number can stray into any column.
// [Replay.WriteCopy] writes a file that Read takes in place of the original.
//
// A tap takes 20 bytes. A card takes 4, and up to 19 more while the file is read.
//
// This package is not part of the supported API.
package taplog

import (
	"iter"
	"math"
	"slices"

	"github.com/faresim/faresim/network/gtfs"
)

// The limits of a log.
const (
	// MaxTaps limits the taps. A row with an entry and an exit has two.
	MaxTaps = 100_000_000
	// MaxTapsOfCard is the most that one card can plausibly make. A number with more stands for many riders, as a
	// placeholder for cash does.
	MaxTapsOfCard = 10_000

	maxStopLabels = 1_000_000
	maxDetails    = 10_000_000 // different combinations of stop, route, trip, group and kind
)

// Log is the usable taps of a file, by card. It does not change once read.
type Log struct {
	path string
	feed *gtfs.Feed

	taps chunked[tap]
	// latest holds, for each card, the index in taps of its last tap in the file.
	latest  chunked[uint32]
	cardIDs []string
	// foundCards has the index of each of [Options.FindCards]. That of an id which the log lacks is past the last card.
	foundCards map[string]int

	details  []detail
	stops    []stop
	services []service
	groups   []string // the names of the scenario's rider groups

	// unread counts the rows that gave no tap.
	unread outcomeCounts
	// byRow is set if each row is a ride, so that an entry is never paired with the exit of another row.
	byRow bool
	// hasSeconds is false if every time is a whole minute.
	hasSeconds bool
	hasGroups  bool
}

// tap is one tap as it is stored.
type tap struct {
	earlier uint32 // the index of the card's previous tap in the file, or noTap
	line    uint32
	unix    uint32 // in seconds, or noTime
	charged int32  // in minor units, or noAmount, unreadableAmount or foreignAmount
	detail  uint32 // an index into Log.details
}

const (
	noTap            = math.MaxUint32
	noAmount         = math.MinInt32
	unreadableAmount = math.MinInt32 + 1
	foreignAmount    = math.MinInt32 + 2 // in another currency than the network's
	// noTime marks what is kept of a row that is counted in Log.unread: that its card has a tap of its kind.
	noTime = 0
)

// detail is the part of a tap that many taps share.
type detail struct {
	stop, service uint32 // indexes into Log.stops and Log.services
	group         int16  // an index into Log.groups, or blank or unknown
	kind          kind
	riders        uint8 // 0 unless the log says that there are several
}

// In place of an index, blank means that the log says nothing, and unknown that it names something that the run lacks.
const (
	blank   = gtfs.None
	unknown = -2
)

// stop is what a label of a stop refers to.
type stop struct {
	station int32 // may be blank or unknown
	exact   int32 // the stop, if the label is its id, or else blank
	// neighbours holds all the stations, station among them, if the label is a name that neighbouring stops share. It
	// is a pointer so that stops can be compared.
	neighbours *[]int32
}

// service is what the labels of a route and a trip refer to.
type service struct {
	route int32 // may be blank or unknown
	trip  int32 // may be blank
}

// kind is what a tap does. Taps of one card at one time are taken in this order.
type kind uint8

const (
	purchase kind = iota // not replayed, but a ticket that is bought on boarding is part of the ride's price
	entry
	boarding // an entry on a vehicle
	exit
	// A row with a whole ride is stored as these two taps, one after the other.
	rideStart
	rideEnd
)

// event is a tap with its details looked up.
type event struct {
	stop
	service
	line    uint32
	unix    uint32
	charged int32
	group   int16
	kind    kind
	riders  uint8
}

// cardCount returns the number of cards. They are indexed from 0, in the order in which they first appear.
func (l *Log) cardCount() int { return l.latest.len }

// CardID returns a card's number as the log writes it. It needs [Options.KeepCardIDs].
func (l *Log) CardID(card int) string { return l.cardIDs[card] }

// tapsOf yields a card's taps, from the last in the file to the first.
func (l *Log) tapsOf(card int) iter.Seq[*tap] {
	return func(yield func(*tap) bool) {
		for i := *l.latest.at(card); i != noTap; {
			t := l.taps.at(int(i))
			if !yield(t) {
				return
			}
			i = t.earlier
		}
	}
}

// startsRow reports whether a tap is the first of a row that is still to be counted.
func (l *Log) startsRow(t *tap) bool {
	return t.unix != noTime && l.details[t.detail].kind != rideEnd
}

func (l *Log) eventOf(t *tap) event {
	d := l.details[t.detail]
	return event{
		stop: l.stops[d.stop], service: l.services[d.service],
		line: t.line, unix: t.unix, charged: t.charged, group: d.group, kind: d.kind, riders: d.riders,
	}
}

// eventsOf returns a card's taps in the order of the file, reusing a buffer. It stops after MaxTapsOfCard, and then
// reports false.
func (l *Log) eventsOf(card int, buffer []event) (events []event, plausible bool) {
	events = buffer[:0]
	for t := range l.tapsOf(card) {
		if len(events) == MaxTapsOfCard {
			return events, false
		}
		events = append(events, l.eventOf(t))
	}
	slices.Reverse(events)
	return events, true
}

// HasSeconds reports whether any time in the log is not a whole minute.
func (l *Log) HasSeconds() bool { return l.hasSeconds }

// HasGroups reports whether the log names rider groups.
func (l *Log) HasGroups() bool { return l.hasGroups }
