package loadtest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sort"
	"time"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/runfolder"
)

// Stream yields a run's transactions in order of upload, and repeats them without end. Each pass is called a lap, and
// is the whole run again, from one second after the previous lap's last upload. A record's position is counted over all
// laps. The records are kept in temporary files, which Close deletes.
//
// A Stream is not safe for concurrent use, but its schedules are.
type Stream struct {
	Name string // the name of the run's scenario
	// Original keeps the run's own cards, devices, sequence numbers and seals in the first lap. Otherwise every trial
	// and every lap has fresh ones.
	Original bool

	run        *summary.Summary
	records    *spool
	timeline   timeline
	identities identities
	length     int64 // the number of records in a lap
	lapMs      int64 // the duration of a lap
	first      int64 // the position at which each trial starts
	startMs    int64 // the simulated Unix time at which each trial starts
	next       int64 // the position of the next record
	err        error // the first failure to read the records
}

// ReadStream sorts the transactions of a run folder into temporary files.
func ReadStream(ctx context.Context, path string) (*Stream, error) {
	run, err := runfolder.ReadFullRun(path)
	if err != nil {
		return nil, err
	}
	tables := store.NewFolder(path)
	defer tables.Close()
	at := usererr.Place{File: path}
	return newStream(ctx, run, func(add func([]record.Transaction) error) error {
		var count int64
		var addErr error
		err := store.Scan(ctx, tables, record.Transactions, func(rows []record.Transaction) error {
			count += int64(len(rows))
			addErr = add(rows)
			return addErr
		})
		switch {
		case addErr != nil:
			return addErr
		case err != nil:
			return at.Errorf("has damaged transactions (%v); run its scenario again", err)
		case count != run.Records.Received:
			return at.Errorf("holds %d transactions, and its summary says %d; "+
				"copy the whole folder, or run its scenario again", count, run.Records.Received)
		case count == 0:
			return at.Errorf("has no transactions to replay; give a run in which someone travelled")
		}
		return nil
	})
}

// newStream returns a stream of the records that scan passes to add. There must be at least one.
func newStream(
	ctx context.Context, run *summary.Summary, scan func(add func([]record.Transaction) error) error,
) (*Stream, error) {
	s := &Stream{Name: run.Name, run: run, identities: newIdentities(uint64(run.Seed), run.Records.Rejected > 0)}
	err := s.fill(ctx, scan)
	if err == nil {
		return s, nil
	}
	s.Close()
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case usererr.Is(err):
		return nil, err
	}
	return nil, fmt.Errorf("cannot sort the records in a temporary file (%w); "+
		"set TMPDIR to a folder with 100 bytes free for each record", err)
}

func (s *Stream) fill(ctx context.Context, scan func(add func([]record.Transaction) error) error) (err error) {
	s.records, err = newSpool()
	if err != nil {
		return err
	}
	firstTapMs := int64(math.MaxInt64)
	err = scan(func(rows []record.Transaction) error {
		for i := range rows {
			t := &rows[i]
			key := uploadKey{uploadedMs: max(t.UploadedMs, t.TimeMs), device: s.identities.add(t), sequence: t.Sequence}
			if err := s.records.add(key, t); err != nil {
				return err
			}
			firstTapMs = min(firstTapMs, t.TimeMs)
			s.length++
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := s.records.flush(); err != nil {
		return err
	}
	if err := s.timeline.write(ctx, s.records, s.length); err != nil {
		return err
	}
	s.startMs = s.uploadedMs(0)
	s.lapMs = s.uploadedMs(s.length-1) - firstTapMs + time.Second.Milliseconds()
	return s.timeline.failure()
}

// Close deletes the stream's temporary files.
func (s *Stream) Close() {
	s.records.file.close()
	s.timeline.file.close()
}

// Digest returns the fingerprint of the run's records.
func (s *Stream) Digest() string { return s.run.Digest }

// Len returns the number of records in a lap.
func (s *Stream) Len() int64 { return s.length }

// Remaining returns the number of records from the start of a trial to the end of the first lap.
func (s *Stream) Remaining() int64 { return s.length - s.first }

// uploadedMs returns the simulated Unix time at which the record at a position is uploaded.
func (s *Stream) uploadedMs(position int64) int64 {
	ms, _ := s.timeline.at(position % s.length)
	return ms + position/s.length*s.lapMs
}

// SkipTo makes trials start at a time of day on the run's first service day. It returns false if nothing is uploaded
// at or after that time.
func (s *Stream) SkipTo(at clock.Seconds) (bool, error) {
	zone, err := time.LoadLocation(s.run.TimeZone)
	date, isDate := clock.ParseDate(s.run.Date)
	if err != nil || !isDate {
		return false, usererr.Place{File: "--from"}.Errorf(
			"the run's summary has no date or time zone that faresim wrote; run its scenario again")
	}
	s.startMs = date.Start(zone).UnixMilli() + 1000*int64(at)
	s.first = int64(sort.Search(int(s.length), func(i int) bool { return s.uploadedMs(int64(i)) >= s.startMs }))
	return s.first < s.length, nil
}

// restart prepares the stream for a trial, with fresh cards and devices.
func (s *Stream) restart() {
	s.identities.renewDevices()
	s.next = 0
	for s.next < s.first {
		s.readNext(nil)
	}
}

// readNext stores the next record in t, or skips it if t is nil. The caller must check failure before it uses t.
func (s *Stream) readNext(t *record.Transaction) {
	lap := s.next / s.length
	if s.next%s.length == 0 {
		s.identities.renewCards()
		s.err = cmp.Or(s.err, s.records.rewind())
	}
	s.next++
	key, err := s.records.next(t)
	s.err = cmp.Or(s.err, err)
	if t != nil && s.err == nil && (lap > 0 || !s.Original) {
		s.identities.replace(t, key.device, lap, lap*s.lapMs)
	}
}

// failure returns the first error in reading the temporary files.
func (s *Stream) failure() error { return cmp.Or(s.err, s.timeline.failure()) }
