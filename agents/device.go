package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/random"
)

// Device is one lane's journal. It holds each record until the back office acknowledges it.
type Device struct {
	lane    int32
	key     *sam.DeviceKey
	link    Uplink
	luck    random.Stream
	records []record.Transaction
	sealed  []byte
}

// Start begins a lane's journal, in the room of the last one. Lanes count from 1.
func (d *Device) Start(keys sam.Keys, site string, lane int32, link Uplink) {
	d.lane, d.key, d.link, d.luck, d.records = lane, keys.DeviceKey(site, lane), link, random.New(link.seed, "device", uint64(lane)), d.records[:0]
}

// Record numbers, seals and keeps a presentation. The result is valid until the next call.
func (d *Device) Record(p *record.Presentation, waitMs int64) *record.Transaction {
	d.records = append(d.records, record.Transaction{Presentation: *p, WaitMs: waitMs})
	t := &d.records[len(d.records)-1]
	t.Lane, t.Sequence = d.lane, int64(len(d.records))
	d.sealed = t.AppendSealed(d.sealed[:0])
	t.Seal = int64(d.key.Seal(d.sealed))
	return t
}

// Upload plays the device's connections, until it holds nothing. It hands over a record each time that it
// arrives, and with its Loss set if it never arrives as it was made. It returns the most that the device held.
func (d *Device) Upload(emit func(*record.Transaction)) (mostHeld int64) {
	u := upload{Device: d, emit: emit, doomed: -1, altered: map[int]bool{}}
	if d.luck.Chance(d.link.DeviceLost) {
		u.doomed = int(d.luck.Below(int64(len(d.records))))
	}
	for made := range d.records {
		madeMs := d.records[made].TimeMs + d.records[made].WaitMs
		for u.first < made && u.nextMs < madeMs {
			u.connect(made)
		}
		if u.first == made {
			u.nextMs = d.link.Next(max(madeMs, u.nextMs))
		} else if int64(made-u.first) == d.link.Buffer {
			u.lose(u.first+1, record.BufferFull)
		}
		if d.luck.Chance(d.link.Altered) {
			u.altered[made] = true
		}
		mostHeld = max(mostHeld, int64(made+1-u.first))
	}
	for u.first < len(d.records) {
		u.connect(len(d.records))
	}
	return mostHeld
}

// upload is a device going through its connections.
type upload struct {
	*Device
	emit    func(*record.Transaction)
	first   int   // of the records that it holds
	nextMs  int64 // its next connection
	doomed  int   // the record with which it is lost; a spare then carries on its numbers
	altered map[int]bool
}

// connect sends all that is held of the records made so far.
func (u *upload) connect(made int) {
	atMs := u.nextMs
	if u.nextMs = u.link.Next(atMs + 1); u.doomed >= 0 && u.doomed < made {
		u.doomed = -1
		u.lose(made, record.DeviceLost)
		return
	} else if u.luck.Chance(u.link.Lost) {
		return
	}
	for i := u.first; i < made; i++ {
		t := &u.records[i]
		if t.Upload == 0 && u.altered[i] {
			u.emitLost(*t, record.Altered)
			t.Balance++
		}
		t.Upload, t.UploadedMs = t.Upload+1, atMs
		u.emit(t)
	}
	if !u.luck.Chance(u.link.Unacknowledged) {
		u.first = made
	}
}

// lose drops the records held up to some end. One that has arrived before is no loss.
func (u *upload) lose(end int, why record.Loss) {
	for ; u.first < end; u.first++ {
		if u.records[u.first].Upload == 0 {
			u.emitLost(u.records[u.first], why)
		}
	}
}

func (u *upload) emitLost(t record.Transaction, why record.Loss) {
	t.Loss = why
	u.emit(&t)
}
