package clearing

import (
	"cmp"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/network/charging"
)

// entry is a record in a card's history.
type entry struct {
	*record.Transaction
	card, timeMs int64 // copied, so that sorting stays within the slice
	device       *device
	post         charging.Post
}

type deviceID struct {
	site string
	lane int32
}

func (d deviceID) compare(other deviceID) int {
	return cmp.Or(cmp.Compare(d.site, other.site), cmp.Compare(d.lane, other.lane))
}

type recordID struct {
	deviceID
	sequence int64
}

func idOf(t *record.Transaction) recordID { return recordID{deviceID{t.Site, t.Lane}, t.Sequence} }

type device struct {
	record.Device
	key   *sam.DeviceKey
	site  int32
	known bool // to the network
}

func byCardAndTime(a, b entry) int {
	if a.card != b.card {
		return cmp.Compare(a.card, b.card)
	}
	if a.timeMs != b.timeMs {
		return cmp.Compare(a.timeMs, b.timeMs)
	}
	return cmp.Or(deviceID{a.Site, a.Lane}.compare(deviceID{b.Site, b.Lane}), cmp.Compare(a.Sequence, b.Sequence))
}

// admit verifies the uploads, drops the repeats, and returns the rest by card and time.
func (o *office) admit(uploads []record.Transaction) (_ []entry, _ []record.Device, rejected map[recordID]bool) {
	rejected = map[recordID]bool{}
	entries, devices := make([]entry, 0, len(uploads)), map[deviceID]*device{}
	var sealed []byte
	for i := range uploads {
		t := &uploads[i]
		d := devices[deviceID{t.Site, t.Lane}]
		if d == nil {
			d = &device{Device: record.Device{Site: t.Site, Lane: t.Lane}, key: o.terms.Keys.DeviceKey(t.Site, t.Lane)}
			d.site, d.known = o.Sites.Find(t.Site)
			devices[deviceID{t.Site, t.Lane}] = d
		}
		sealed = t.AppendSealed(sealed[:0])
		post, known := o.postOf(d.site, t.Stop)
		if !d.known || !known || int64(d.key.Seal(sealed)) != t.Seal {
			o.books.Records.Rejected++
			rejected[idOf(t)] = true
			continue
		}
		entries = append(entries, entry{Transaction: t, card: t.Card, timeMs: t.TimeMs, device: d, post: post})
	}
	slices.SortFunc(entries, byCardAndTime)
	verified := len(entries)
	entries = slices.CompactFunc(entries, func(a, b entry) bool { return a.device == b.device && a.Sequence == b.Sequence })
	o.books.Records.Received, o.books.Records.Repeats = int64(len(uploads)), int64(verified-len(entries))

	for _, e := range entries {
		e.device.Records++
		e.device.LastSequence = max(e.device.LastSequence, e.Sequence)
	}
	var tallies []record.Device
	for _, id := range slices.SortedFunc(maps.Keys(devices), deviceID.compare) {
		tallies = append(tallies, devices[id].Device)
	}
	return entries, tallies, rejected
}

// journal returns records that only the audit has, by card and time.
func (o *office) journal(lost []record.Transaction) (entries []entry) {
	for i := range lost {
		t := &lost[i]
		site, siteKnown := o.Sites.Find(t.Site)
		if post, stopKnown := o.postOf(site, t.Stop); siteKnown && stopKnown {
			entries = append(entries, entry{Transaction: t, card: t.Card, timeMs: t.TimeMs, post: post})
		}
	}
	slices.SortFunc(entries, byCardAndTime)
	return entries
}

func (o *office) postOf(number int32, stopID string) (charging.Post, bool) {
	site := &o.Sites.List[number]
	if site.Kind != charging.Vehicle {
		return o.Gate(site.Index), true
	}
	stop, found := o.Net.FindStop(stopID)
	return o.Door(site.Index, stop), found
}

// DeviceGaps counts the sequence numbers that never arrived, given every shard's tallies. A loss
// after a device's last upload leaves no gap, and is not seen.
func DeviceGaps(tallies []record.Device) (missing int64) {
	last := map[deviceID]int64{}
	for _, tally := range tallies {
		id := deviceID{tally.Site, tally.Lane}
		last[id] = max(last[id], tally.LastSequence)
		missing -= tally.Records
	}
	for _, sequence := range last {
		missing += sequence
	}
	return missing
}
