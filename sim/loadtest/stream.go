package loadtest

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
)

// A run is one finished simulation, and its folder holds its summary and its records, split into shards. A device is
// identified by its site (such as a station's gate line) and its lane (one gate).

// Stream yields a run's transactions in time order, and repeats them without end. Each pass is called a lap.
//
// The first lap is the run's own records. Each later lap starts one second after the previous one ends. It has new
// card numbers, continues each device's sequence numbers, and has new seals (the devices' MACs), so that a back
// office treats it as new traffic and not as duplicates.
//
// A Stream is not safe for concurrent use.
type Stream struct {
	Name    string // the name of the run's scenario
	run     *summary.Summary
	rows    []record.Transaction
	order   []int32 // indexes into rows, sorted by time
	lapMs   int64   // the duration of a lap
	devices map[deviceID]*device
	sealed  []byte // scratch buffer for the bytes that a seal covers
	next    int64  // the position of the next record, counted over all laps
	startMs int64  // the simulated Unix time at which the replay starts
}

type deviceID struct {
	site string
	lane int32
}

type device struct {
	lastSequence int64
	key          *sam.DeviceKey
}

// ReadStream loads all the transactions of a run folder into memory.
func ReadStream(ctx context.Context, path string) (*Stream, error) {
	run, err := runfolder.ReadFullRun(path)
	if err != nil {
		return nil, err
	}
	s := &Stream{Name: run.Name, run: run, devices: map[deviceID]*device{}}
	at := usererr.Place{File: path}
	s.rows, err = readTransactions(ctx, path, run)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, at.Errorf("has damaged transactions (%v); run its scenario again", err)
	}
	switch rows := int64(len(s.rows)); {
	case rows != run.Records.Received:
		return nil, at.Errorf("holds %d transactions, and its summary says %d; "+
			"copy the whole folder, or run its scenario again", rows, run.Records.Received)
	case rows == 0:
		return nil, at.Errorf("has no transactions to replay; give a run in which someone travelled")
	}
	s.order = make([]int32, len(s.rows))
	for i := range s.rows {
		t := &s.rows[i]
		id := deviceID{site: record.DeviceSite(t.Site, t.Lane), lane: t.Lane}
		if s.devices[id] == nil {
			s.devices[id] = &device{}
		}
		s.devices[id].lastSequence = max(s.devices[id].lastSequence, t.Sequence)
		s.order[i] = int32(i)
	}
	slices.SortFunc(s.order, func(i, j int32) int {
		a, b := &s.rows[i], &s.rows[j]
		if a.TimeMs != b.TimeMs {
			return cmp.Compare(a.TimeMs, b.TimeMs)
		}
		return cmp.Or(cmp.Compare(a.Card, b.Card), cmp.Compare(a.Upload, b.Upload))
	})
	s.startMs = s.timeMs(0)
	s.lapMs = s.timeMs(s.Len()-1) - s.timeMs(0) + time.Second.Milliseconds()
	return s, nil
}

func readTransactions(ctx context.Context, path string, run *summary.Summary) ([]record.Transaction, error) {
	const maxTrusted = 1 << 24 // limits the counts from the summary, which may be damaged
	tables := store.NewFolder(path)
	defer tables.Close()
	rows := make([]record.Transaction, 0, max(0, min(run.Records.Received, maxTrusted)))
	for shard := range min(run.Shards, maxTrusted) {
		part, err := store.Of(tables.Store, record.Transactions).Read(ctx, shard)
		if err != nil {
			return nil, err
		}
		rows = append(rows, part...)
	}
	return rows, nil
}

// Len returns the number of records in a lap.
func (s *Stream) Len() int64 { return int64(len(s.rows)) }

// timeMs returns the simulated Unix time of the record at a position, counted over all laps.
func (s *Stream) timeMs(position int64) int64 {
	return s.rows[s.order[position%s.Len()]].TimeMs + position/s.Len()*s.lapMs
}

// SkipTo positions the stream at a time of day on the run's first service day. It returns false if there is no record
// at or after that time.
func (s *Stream) SkipTo(at clock.Seconds) (bool, error) {
	zone, err := time.LoadLocation(s.run.TimeZone)
	date, isDate := clock.ParseDate(s.run.Date)
	if err != nil || !isDate {
		return false, usererr.Place{File: "--from"}.Errorf(
			"the run's summary has no date or time zone that faresim wrote; run its scenario again")
	}
	s.startMs = date.Start(zone).UnixMilli() + 1000*int64(at)
	first, _ := slices.BinarySearchFunc(s.order, s.startMs, func(i int32, ms int64) int {
		return cmp.Compare(s.rows[i].TimeMs, ms)
	})
	s.next = int64(first)
	return s.next < s.Len(), nil
}

// readNext stores the next record in t and advances the stream.
func (s *Stream) readNext(t *record.Transaction) {
	lap := s.next / s.Len()
	*t = s.rows[s.order[s.next%s.Len()]]
	s.next++
	if lap == 0 {
		return
	}
	site := record.DeviceSite(t.Site, t.Lane)
	d := s.devices[deviceID{site: site, lane: t.Lane}]
	if d.key == nil {
		d.key = sam.TestKeys(uint64(s.run.Seed)).DeviceKey(site, t.Lane)
	}
	seal := func() int64 {
		s.sealed = t.AppendSealed(s.sealed[:0])
		return int64(d.key.Seal(s.sealed))
	}
	// A record whose seal is invalid in the run keeps the same wrong bits in every lap.
	var damage int64
	if s.run.Records.Rejected > 0 {
		damage = t.Seal ^ seal()
	}
	t.TimeMs += lap * s.lapMs
	t.Card += lap * s.run.Passengers
	t.Sequence += lap * d.lastSequence
	t.Seal = seal() ^ damage
	t.UploadedMs += lap * s.lapMs
}
