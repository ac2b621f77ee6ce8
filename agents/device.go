package agents

import (
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/random"
)

// Device is the equipment of one lane. It numbers and seals each record, and holds it until the back office
// acknowledges it. It keeps no record after that.
type Device struct {
	// Emit is called each time that a record reaches the back office, and also, with Loss set, for each record that
	// never arrives intact. It also gets the result of [record.Transaction.AppendSealed].
	Emit func(t *record.Transaction, sealed []byte)

	lane             int32
	key              *sam.DeviceKey
	uplink           Uplink
	rng              random.Stream
	made, maxHeld    int64
	nextConnectionMs int64
	// lostAt is the sequence number of the record that the device holds when it is lost, or 0. A spare then carries on
	// its numbering.
	lostAt int64
	// buffer has the records that the device holds, from the index oldest on. Those before it are gone.
	buffer []heldRecord
	oldest int
}

type heldRecord struct {
	record.Transaction
	sealed  []byte // the bytes that the seal covers
	altered bool
}

// Start makes the device that of a lane, with no records. It reuses the device's memory. Lanes count from 1. records is
// the number that the device will make.
func (d *Device) Start(keys sam.Keys, site string, lane int32, uplink Uplink, records int64) {
	*d = Device{
		Emit:   d.Emit,
		lane:   lane,
		key:    keys.DeviceKey(site, lane),
		uplink: uplink,
		rng:    random.New(uplink.siteSeed, "device", uint64(lane)),
		buffer: d.buffer[:0],
	}
	if d.rng.Chance(uplink.LostDeviceRate) {
		d.lostAt = 1 + d.rng.Below(records)
	}
}

// Record makes the connections that are due before a presentation, and then numbers, seals and holds it. The result is
// valid until the next call.
func (d *Device) Record(p *record.Presentation, waitMs int64) *record.Transaction {
	madeMs := p.TimeMs + waitMs
	for d.held() > 0 && d.nextConnectionMs < madeMs {
		d.connect()
	}
	switch d.held() {
	case 0:
		d.nextConnectionMs = d.uplink.NextConnectionMs(max(madeMs, d.nextConnectionMs))
	case d.uplink.BufferRecords:
		d.dropOldest(record.BufferFull)
	}
	d.made++
	r := d.addToBuffer()
	r.Transaction = record.Transaction{Presentation: *p, Lane: d.lane, Sequence: d.made, WaitMs: waitMs}
	r.sealed = r.AppendSealed(r.sealed[:0])
	r.Seal = int64(d.key.Seal(r.sealed))
	r.altered = d.rng.Chance(d.uplink.AlteredRate)
	d.maxHeld = max(d.maxHeld, d.held())
	return &r.Transaction
}

// Finish makes connections until the device holds nothing. It returns the largest number of records that the device
// held at once.
func (d *Device) Finish() (maxHeld int64) {
	for d.held() > 0 {
		d.connect()
	}
	return d.maxHeld
}

func (d *Device) held() int64 { return int64(len(d.buffer) - d.oldest) }

// addToBuffer returns a new last record, which has the memory of an earlier one.
func (d *Device) addToBuffer() *heldRecord {
	if held := d.buffer[d.oldest:]; d.oldest >= len(held) {
		for i := range held {
			d.buffer[i], held[i] = held[i], d.buffer[i]
		}
		d.buffer = d.buffer[:len(held)]
		d.oldest = 0
	}
	d.buffer = slices.Grow(d.buffer, 1)[:len(d.buffer)+1]
	return &d.buffer[len(d.buffer)-1]
}

// connect makes one connection, at which the device sends all the records that it holds.
func (d *Device) connect() {
	nowMs := d.nextConnectionMs
	d.nextConnectionMs = d.uplink.NextConnectionMs(nowMs + 1)
	if d.lostAt > 0 && d.lostAt <= d.made {
		d.lostAt = 0
		for d.held() > 0 {
			d.dropOldest(record.DeviceLost)
		}
		return
	}
	if d.rng.Chance(d.uplink.LostUploadRate) {
		return
	}
	for i := d.oldest; i < len(d.buffer); i++ {
		r := &d.buffer[i]
		if r.altered && r.Upload == 0 {
			d.emitLost(r, record.Altered)
			r.Balance++
			r.sealed = r.AppendSealed(r.sealed[:0])
		}
		r.Upload++
		r.UploadedMs = nowMs
		d.Emit(&r.Transaction, r.sealed)
	}
	if acknowledged := !d.rng.Chance(d.uplink.RepeatedUploadRate); acknowledged {
		d.oldest = len(d.buffer)
	}
}

// dropOldest discards a record. One that has already arrived once is no loss.
func (d *Device) dropOldest(why record.LossReason) {
	if r := &d.buffer[d.oldest]; r.Upload == 0 {
		d.emitLost(r, why)
	}
	d.oldest++
}

func (d *Device) emitLost(r *heldRecord, why record.LossReason) {
	lost := r.Transaction
	lost.Loss = why
	d.Emit(&lost, r.sealed)
}
