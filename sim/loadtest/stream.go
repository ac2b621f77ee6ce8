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

// Stream is a run's transactions in order of time, over and over. The first lap is the run's own records.
// Each later one follows a second after, with new cards, each device's sequence carried on, and new seals,
// so a back office takes it for new traffic and not for repeats. It is for one goroutine.
type Stream struct {
	Name    string
	run     *summary.Summary
	rows    []record.Transaction
	order   []int32 // of rows, by time
	lapMs   int64
	devices map[deviceID]*device
	sealed  []byte
	next    int64 // counted over all laps
	startMs int64 // where the run's own clock starts
}

type deviceID struct {
	site string
	lane int32
}

type device struct {
	lastSequence int64
	key          *sam.DeviceKey
}

// ReadStream holds a run folder's transactions in memory.
func ReadStream(ctx context.Context, path string) (*Stream, error) {
	run, err := runfolder.ReadSummary(path)
	if err != nil {
		return nil, err
	}
	s, at := &Stream{Name: run.Name, run: run, devices: map[deviceID]*device{}}, usererr.Place{File: path}
	if s.rows, err = readTransactions(ctx, path, run); ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, at.Errorf("has damaged transactions (%v); run its scenario again", err)
	}
	switch rows := int64(len(s.rows)); {
	case rows != run.Records.Received:
		return nil, at.Errorf("holds %d transactions, and its summary says %d; copy the whole folder, or run its scenario again", rows, run.Records.Received)
	case rows == 0:
		return nil, at.Errorf("has no transactions to replay; give a run in which someone travelled")
	}
	s.order = make([]int32, len(s.rows))
	for i := range s.rows {
		t, id := &s.rows[i], deviceID{s.rows[i].Site, s.rows[i].Lane}
		if s.devices[id] == nil {
			s.devices[id] = &device{}
		}
		s.order[i], s.devices[id].lastSequence = int32(i), max(s.devices[id].lastSequence, t.Sequence)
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
	const mostBelieved = 1 << 24 // of a summary's count, before the files bear it out
	tables := store.NewFolder(path)
	defer tables.Close()
	rows := make([]record.Transaction, 0, max(0, min(run.Records.Received, mostBelieved)))
	for shard := range min(run.Shards, mostBelieved) {
		part, err := tables.Transactions.Read(ctx, shard)
		if err != nil {
			return nil, err
		}
		rows = append(rows, part...)
	}
	return rows, nil
}

// Len is the records in a lap.
func (s *Stream) Len() int64 { return int64(len(s.rows)) }

func (s *Stream) timeMs(position int64) int64 {
	return s.rows[s.order[position%s.Len()]].TimeMs + position/s.Len()*s.lapMs
}

// SkipTo moves on to a time on the run's first service day. It reports false if no record is that late.
func (s *Stream) SkipTo(at clock.Seconds) (bool, error) {
	zone, err := time.LoadLocation(s.run.TimeZone)
	date, isDate := clock.ParseDate(s.run.Date)
	if err != nil || !isDate {
		return false, usererr.Place{File: "--from"}.Errorf("the run's summary has no date or time zone that faresim wrote; run its scenario again")
	}
	s.startMs = date.Start(zone).UnixMilli() + 1000*int64(at)
	first, _ := slices.BinarySearchFunc(s.order, s.startMs, func(i int32, ms int64) int { return cmp.Compare(s.rows[i].TimeMs, ms) })
	s.next = int64(first)
	return s.next < s.Len(), nil
}

// take gives the next record.
func (s *Stream) take(t *record.Transaction) {
	lap := s.next / s.Len()
	*t = s.rows[s.order[s.next%s.Len()]]
	if s.next++; lap == 0 {
		return
	}
	d := s.devices[deviceID{t.Site, t.Lane}]
	if d.key == nil {
		d.key = sam.TestKeys(uint64(s.run.Seed)).DeviceKey(t.Site, t.Lane)
	}
	seal := func() int64 {
		s.sealed = t.AppendSealed(s.sealed[:0])
		return int64(d.key.Seal(s.sealed))
	}
	var damage int64
	if s.run.Records.Rejected > 0 { // a bad seal stays bad
		damage = t.Seal ^ seal()
	}
	t.TimeMs, t.Card, t.Sequence = t.TimeMs+lap*s.lapMs, t.Card+lap*s.run.Passengers, t.Sequence+lap*d.lastSequence
	t.UploadedMs, t.Seal = t.UploadedMs+lap*s.lapMs, seal()^damage
}
