package clearing

// This file verifies uploaded records, drops duplicates, and sorts the rest by card and time.

import (
	"cmp"
	"maps"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/keysort"
	"github.com/faresim/faresim/network/sites"
)

// Entry is a record in a card's history, with the location at which it was made.
type Entry struct {
	*record.Transaction
	cardNumber, timeMs int64   // copied from the record, so that sorting rarely has to follow the pointer
	device             *device // nil unless the record was uploaded
	location           sites.Location
}

// CompareEntries orders entries by card and time, and then by device and sequence number.
func CompareEntries(a, b Entry) int {
	if a.cardNumber != b.cardNumber {
		return cmp.Compare(a.cardNumber, b.cardNumber)
	}
	if a.timeMs != b.timeMs {
		return cmp.Compare(a.timeMs, b.timeMs)
	}
	return cmp.Or(deviceOf(a.Transaction).compare(deviceOf(b.Transaction)), cmp.Compare(a.Sequence, b.Sequence))
}

func cardOfEntry(e *Entry) int64 { return e.cardNumber }

// compareUploads is CompareEntries, with the first upload of a record before its duplicates.
func compareUploads(a, b Entry) int {
	if order := CompareEntries(a, b); order != 0 {
		return order
	}
	return cmp.Compare(a.UploadedMs, b.UploadedMs)
}

// TakeEntries removes from a sorted list the leading entries whose card number is at most card, and returns them.
func TakeEntries(entries *[]Entry, card int64) []Entry {
	count := 0
	for count < len(*entries) && (*entries)[count].cardNumber <= card {
		count++
	}
	taken := (*entries)[:count]
	*entries = (*entries)[count:]
	return taken
}

// SortedEntries turns records into entries, sorted by [CompareEntries], without verifying their seals. It leaves out
// records whose site or stop is not in the network.
func SortedEntries(layout *sites.Layout, records []record.Transaction) []Entry {
	var entries []Entry
	for i := range records {
		t := &records[i]
		site, siteKnown := layout.Sites.Find(t.Site)
		location, stopKnown := locate(layout, site, t.Stop)
		if siteKnown && stopKnown {
			entries = append(entries, Entry{Transaction: t, cardNumber: t.Card, timeMs: t.TimeMs, location: location})
		}
	}
	keysort.Func(entries, cardOfEntry, CompareEntries)
	return entries
}

// locate returns the location of a record made at a site. Only a vehicle needs the stop, which may be unknown.
func locate(layout *sites.Layout, siteNumber int32, stopID string) (location sites.Location, stopKnown bool) {
	site := &layout.Sites.List[siteNumber]
	if site.Kind != sites.Vehicle {
		return layout.GateLocation(site.Index), true
	}
	stop, stopKnown := layout.Net.FindStop(stopID)
	return layout.DoorLocation(site.Index, stop), stopKnown
}

// deviceID identifies a device by its site (such as a gate line or a vehicle) and its lane there (one gate or door).
type deviceID struct {
	site string
	lane int32
}

func deviceOf(t *record.Transaction) deviceID {
	return deviceID{site: record.DeviceSite(t.Site, t.Lane), lane: t.Lane}
}

func (d deviceID) compare(other deviceID) int {
	return cmp.Or(cmp.Compare(d.site, other.site), cmp.Compare(d.lane, other.lane))
}

// RecordID identifies a record by its device and its sequence number on that device.
type RecordID struct {
	device   deviceID
	sequence int64
}

// IDOf returns a record's identity.
func IDOf(t *record.Transaction) RecordID { return RecordID{device: deviceOf(t), sequence: t.Sequence} }

// device is what the back office knows about a device that has uploaded records.
type device struct {
	received   record.Device
	key        *sam.DeviceKey // verifies the seal (MAC) on each of its records
	siteNumber int32
	siteKnown  bool // the site is in the network
}

// receive verifies the uploads and counts them in the books. It returns the accepted records without duplicates, sorted
// by [CompareEntries]; what was accepted from each device; and the set of rejected records.
func (o *backOffice) receive(uploads []record.Transaction) ([]Entry, []record.Device, map[RecordID]bool) {
	counts := &o.books.Records
	entries := make([]Entry, 0, len(uploads))
	devices := map[deviceID]*device{}
	rejected := map[RecordID]bool{}
	var sealed []byte
	var d *device
	for i := range uploads {
		t := &uploads[i]
		id := deviceOf(t)
		if d == nil || id.lane != d.received.Lane || id.site != d.received.Site { // records come in batches by device
			d = devices[id]
		}
		if d == nil {
			d = &device{received: record.Device{Site: id.site, Lane: id.lane}}
			d.key = o.config.Keys.DeviceKey(id.site, id.lane)
			d.siteNumber, d.siteKnown = o.rules.Sites.Find(t.Site)
			devices[id] = d
		}
		sealed = t.AppendSealed(sealed[:0])
		location, stopKnown := locate(o.rules.Layout, d.siteNumber, t.Stop)
		if !d.siteKnown || !stopKnown || int64(d.key.Seal(sealed)) != t.Seal {
			counts.Rejected++
			rejected[IDOf(t)] = true
			continue
		}
		entry := Entry{Transaction: t, cardNumber: t.Card, timeMs: t.TimeMs, device: d, location: location}
		entries = append(entries, entry)
	}

	keysort.Func(entries, cardOfEntry, compareUploads)
	verified := len(entries)
	entries = slices.CompactFunc(entries, func(a, b Entry) bool {
		return a.device == b.device && a.Sequence == b.Sequence
	})
	counts.Received = int64(len(uploads))
	counts.Duplicates = int64(verified - len(entries))

	for _, e := range entries {
		e.device.received.Records++
		e.device.received.LastSequence = max(e.device.received.LastSequence, e.Sequence)
	}
	var received []record.Device
	for _, id := range slices.SortedFunc(maps.Keys(devices), deviceID.compare) {
		received = append(received, devices[id].received)
	}
	return entries, received, rejected
}

// DeviceGaps counts the sequence numbers that never arrived. It needs the [Result.Devices] of all the run's cards,
// because a device numbers the records of all cards in one sequence. Records that were lost after a device's last
// upload leave no gap, and are not counted.
func DeviceGaps(received []record.Device) int64 {
	var missing int64
	lastSequence := map[deviceID]int64{}
	for _, row := range received {
		id := deviceID{site: row.Site, lane: row.Lane}
		lastSequence[id] = max(lastSequence[id], row.LastSequence)
		missing -= row.Records
	}
	for _, sequence := range lastSequence {
		missing += sequence
	}
	return missing
}
