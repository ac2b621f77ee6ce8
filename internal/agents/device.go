package agents

import (
	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/internal/analytics/record"
	"github.com/faresim/faresim/internal/base/random"
	"github.com/faresim/faresim/internal/cards/sam"
)

// BatchRecords is how many records a device uploads at a time.
const BatchRecords = 100

// Uplink is the rates at which a device's batches go astray.
type Uplink struct {
	Lost     random.Rate // the batch never arrives
	Repeated random.Rate // it arrives twice
}

// Device is one lane's journal.
type Device struct {
	lane     int32
	key      *sam.DeviceKey
	uplink   Uplink
	luck     random.Stream
	sequence int64
	uploads  int32 // of the batch in hand
	sealed   []byte
}

// NewDevice starts a journal. Lanes count from 1.
func NewDevice(seed uint64, keys sam.Keys, site string, lane int32, uplink Uplink) *Device {
	return &Device{lane: lane, key: keys.DeviceKey(site, lane), uplink: uplink, luck: random.New(seed, "uplink", xxh3.HashString(site)+uint64(lane))}
}

// Record numbers and seals a transaction, and returns how often it reaches the back office: 0, 1 or 2 times.
func (d *Device) Record(t *record.Transaction) (uploads int32) {
	if d.sequence%BatchRecords == 0 {
		lost, repeated := d.luck.Chance(d.uplink.Lost), d.luck.Chance(d.uplink.Repeated)
		switch {
		case lost:
			d.uploads = 0
		case repeated:
			d.uploads = 2
		default:
			d.uploads = 1
		}
	}
	d.sequence++
	t.Lane, t.Sequence = d.lane, d.sequence
	d.sealed = t.AppendSealed(d.sealed[:0])
	t.Seal = int64(d.key.Seal(d.sealed))
	return d.uploads
}
