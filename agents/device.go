package agents

import (
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/random"
)

// Device is the equipment of one lane. It numbers and seals each record, and holds it until the back office
// acknowledges it.
type Device struct {
	lane    int32
	key     *sam.DeviceKey
	uplink  Uplink
	rng     random.Stream
	records []record.Transaction
	// sealed holds the bytes that each record's seal covers. Those of record i start at sealedStarts[i].
	sealed       []byte
	sealedStarts []int
}

// Start makes the device that of a lane, with no records. It reuses the device's memory. Lanes count from 1.
func (d *Device) Start(keys sam.Keys, site string, lane int32, uplink Uplink) {
	d.lane = lane
	d.key = keys.DeviceKey(site, lane)
	d.uplink = uplink
	d.rng = random.New(uplink.siteSeed, "device", uint64(lane))
	d.records = d.records[:0]
	d.sealed = d.sealed[:0]
	d.sealedStarts = append(d.sealedStarts[:0], 0)
}

// Record numbers, seals and keeps a presentation. The result is valid until the next call.
func (d *Device) Record(p *record.Presentation, waitMs int64) *record.Transaction {
	index := len(d.records)
	d.records = append(d.records, record.Transaction{})
	t := &d.records[index]
	t.Presentation = *p
	t.Lane = d.lane
	t.Sequence = int64(index + 1)
	t.WaitMs = waitMs
	d.sealed = t.AppendSealed(d.sealed)
	d.sealedStarts = append(d.sealedStarts, len(d.sealed))
	t.Seal = int64(d.key.Seal(d.sealedBytes(index)))
	return t
}

func (d *Device) sealedBytes(index int) []byte {
	return d.sealed[d.sealedStarts[index]:d.sealedStarts[index+1]]
}

// Upload simulates the device's connections, until it holds nothing. It calls emit each time that a record reaches
// the back office, and also, with Loss set, for each record that never arrives intact. It also passes the result of
// [record.Transaction.AppendSealed]. It returns the largest number of records that the device held at once.
func (d *Device) Upload(emit func(t *record.Transaction, sealed []byte)) (maxHeld int64) {
	u := uploader{Device: d, emit: emit, lostAt: -1, altered: map[int]bool{}}
	if d.rng.Chance(d.uplink.LostDeviceRate) {
		u.lostAt = int(d.rng.Below(int64(len(d.records))))
	}
	for i := range d.records {
		madeMs := d.records[i].TimeMs + d.records[i].WaitMs
		for u.oldestHeld < i && u.nextConnectionMs < madeMs {
			u.connect(i)
		}
		switch held := int64(i - u.oldestHeld); held {
		case 0:
			u.nextConnectionMs = d.uplink.NextConnectionMs(max(madeMs, u.nextConnectionMs))
		case d.uplink.BufferRecords:
			u.dropBefore(u.oldestHeld+1, record.BufferFull)
		}
		if d.rng.Chance(d.uplink.AlteredRate) {
			u.altered[i] = true
		}
		maxHeld = max(maxHeld, int64(i+1-u.oldestHeld))
	}
	for u.oldestHeld < len(d.records) {
		u.connect(len(d.records))
	}
	return maxHeld
}

// uploader is the state of [Device.Upload]. Records are named by their index.
type uploader struct {
	*Device
	emit             func(t *record.Transaction, sealed []byte)
	oldestHeld       int
	nextConnectionMs int64
	// lostAt is the record that the device holds when it is lost, or -1. A spare then carries on its numbering.
	lostAt  int
	altered map[int]bool
}

// connect makes one connection, at which the device sends all the records that it holds before the index end.
func (u *uploader) connect(end int) {
	nowMs := u.nextConnectionMs
	u.nextConnectionMs = u.uplink.NextConnectionMs(nowMs + 1)
	if u.lostAt >= 0 && u.lostAt < end {
		u.lostAt = -1
		u.dropBefore(end, record.DeviceLost)
		return
	}
	if u.rng.Chance(u.uplink.LostUploadRate) {
		return
	}
	for i := u.oldestHeld; i < end; i++ {
		t := &u.records[i]
		sealed := u.sealedBytes(i)
		if u.altered[i] {
			if t.Upload == 0 {
				u.emitLost(i, record.Altered)
				t.Balance++
			}
			sealed = t.AppendSealed(nil)
		}
		t.Upload++
		t.UploadedMs = nowMs
		u.emit(t, sealed)
	}
	if acknowledged := !u.rng.Chance(u.uplink.RepeatedUploadRate); acknowledged {
		u.oldestHeld = end
	}
}

// dropBefore discards the records held before the index end. A record that has already arrived once is no loss.
func (u *uploader) dropBefore(end int, why record.LossReason) {
	for ; u.oldestHeld < end; u.oldestHeld++ {
		if u.records[u.oldestHeld].Upload == 0 {
			u.emitLost(u.oldestHeld, why)
		}
	}
}

func (u *uploader) emitLost(index int, why record.LossReason) {
	t := u.records[index]
	t.Loss = why
	u.emit(&t, u.sealedBytes(index))
}
