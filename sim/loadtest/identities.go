package loadtest

import (
	"math"
	"math/rand/v2"
	"strings"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards/sam"
)

// A device is identified by its site (such as a station's gate line) and its lane (one gate).
type deviceID struct {
	site string
	lane int32
}

func deviceOf(t *record.Transaction) deviceID {
	return deviceID{site: record.DeviceSite(t.Site, t.Lane), lane: t.Lane}
}

type device struct {
	id           deviceID
	lastSequence int64
	key          *sam.DeviceKey // nil until it is needed
	freshKey     *sam.DeviceKey // the key of the device that replaces it in this trial, or nil
}

// identities replaces the cards and devices of a run with fresh ones, so that a back office treats the records as new
// traffic and not as duplicates.
//
// Each trial has new devices, which are the run's sites with other lane numbers. Each lap has new cards, and continues
// the devices' sequence numbers. The numbers start at random, so tests need no shared state to differ.
type identities struct {
	keys      sam.Keys
	anyBroken bool // some of the run's seals are invalid
	devices   []device
	indexOf   map[deviceID]int64
	maxLane   int64
	maxCard   int64

	fleet      int64  // selects the trial's lane numbers
	cardOffset int64  // is added to the lap's card numbers
	sealed     []byte // scratch buffer for the bytes that a seal covers
}

func newIdentities(seed uint64, anyBroken bool) identities {
	// Card numbers have at most 15 digits, which JavaScript and spreadsheets hold exactly.
	const minCardOffset, maxCardOffset = 1e14, 9e14
	return identities{
		keys:       sam.TestKeys(seed),
		anyBroken:  anyBroken,
		indexOf:    map[deviceID]int64{},
		maxLane:    1,
		fleet:      rand.Int64N(math.MaxInt32),
		cardOffset: minCardOffset + rand.Int64N(maxCardOffset-minCardOffset),
	}
}

// add notes the card and the device of one of the run's records, and returns the device's index.
func (n *identities) add(t *record.Transaction) int64 {
	id := deviceOf(t)
	index, found := n.indexOf[id]
	if !found {
		id.site = strings.Clone(id.site)
		index = int64(len(n.devices))
		n.indexOf[id] = index
		n.devices = append(n.devices, device{id: id})
	}
	n.devices[index].lastSequence = max(n.devices[index].lastSequence, t.Sequence)
	n.maxLane = max(n.maxLane, int64(t.Lane))
	n.maxCard = max(n.maxCard, t.Card)
	return index
}

func (n *identities) renewCards() { n.cardOffset += n.maxCard + 1 }

func (n *identities) renewDevices() {
	n.fleet++
	for i := range n.devices {
		n.devices[i].freshKey = nil
	}
}

// freshLane returns the lane number of the device that replaces one of the run's. It is above all of the run's.
//
// Lanes this high name the same device at a station's entry and exit. So a fleet takes two blocks of numbers, and the
// exit's own devices use the second.
func (n *identities) freshLane(id deviceID) int32 {
	first := max(n.maxLane, record.FirstReversibleLane)
	fleets := max(1, (math.MaxInt32-first)/(2*n.maxLane))
	block := 2 * (n.fleet % fleets)
	if record.DeviceSite(id.site, record.FirstReversibleLane) != id.site {
		block++
	}
	return int32(first + block*n.maxLane + int64(id.lane))
}

// replace gives a record its fresh card, device and sequence number, moves it shiftMs later, and seals it again.
func (n *identities) replace(t *record.Transaction, deviceIndex, lap, shiftMs int64) {
	d := &n.devices[deviceIndex]
	var damage int64 // a record whose seal is invalid in the run keeps the same wrong bits
	if n.anyBroken {
		damage = t.Seal ^ n.seal(t, &d.key)
	}
	t.TimeMs += shiftMs
	t.UploadedMs += shiftMs
	t.Card += n.cardOffset
	t.Lane = n.freshLane(d.id)
	t.Sequence += lap * d.lastSequence
	t.Seal = n.seal(t, &d.freshKey) ^ damage
}

// seal returns a record's valid seal. It derives the key of the record's device if that is not cached yet.
func (n *identities) seal(t *record.Transaction, cached **sam.DeviceKey) int64 {
	if *cached == nil {
		id := deviceOf(t)
		*cached = n.keys.DeviceKey(id.site, id.lane)
	}
	n.sealed = t.AppendSealed(n.sealed[:0])
	return int64((*cached).Seal(n.sealed))
}
