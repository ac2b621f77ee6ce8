package itso

import (
	mathbits "math/bits"
	"slices"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file defines the directory of an ITSO card. ITSO is the British smart ticketing specification. The geometry
// fields are B (bytes in a sector), S (sectors), E (directory entries) and SCTL (bytes of the sector chain table). An
// OID is an operator ID. Each layout method lists fields in card order, with widths in bits, and both encodes and
// decodes.

// productType is ITSO's product type code (TYP).
type productType uint32

const (
	typPrivate     productType = 0
	typPurse       productType = 2
	typEntitlement productType = 14
	typIdentity    productType = 16
	typPass        productType = 22
	typCarnet      productType = 23
)

func (t productType) String() string {
	return map[productType]string{
		typPrivate:     "private",
		typPurse:       "stored travel rights",
		3:              "loyalty",
		4:              "charge to account",
		5:              "charge to account",
		typEntitlement: "entitlement",
		typIdentity:    "identity",
		typPass:        "period pass",
		typCarnet:      "journeys",
		24:             "reservation",
		25:             "voucher",
		26:             "toll",
	}[t]
}

// label is a product's directory entry. A free entry is all zeros.
type label struct {
	OID                element.OID // the product's owner
	TYP                productType
	PTYP               uint32 // the owner's own subtype
	HasValues, OwnsIIN bool
	Expiry             element.Date
}

const entryBytes, typBits = 5, 5

func (l *label) layout(c *bits.Codec) {
	bits.Enum(c, &l.OID, element.ProductIssuerBits)
	bits.Enum(c, &l.TYP, typBits)
	c.Uint(&l.PTYP, 5)
	c.Bool(&l.HasValues)
	c.Bool(&l.OwnsIIN)
	bits.Enum(c, &l.Expiry, 14)
}

// logEntry is the last directory entry on a card that has a log. It describes the log and not a product.
type logEntry struct {
	HasRecord       bool
	Entry           uint32 // the directory entry of the product last used
	InClosedSystem  uint32
	Time            en1545.DateTimeStamp
	NextSlot        uint32
	PassbackMinutes uint32
}

func (l *logEntry) layout(c *bits.Codec) {
	c.Bool(&l.HasRecord)
	c.Uint(&l.Entry, 5)
	c.Uint(&l.InClosedSystem, 2)
	bits.Enum(c, &l.Time, 24)
	c.Uint(&l.NextSlot, 2)
	c.Uint(&l.PassbackMinutes, 6)
}

// directory lists the products and the chain of sectors that each occupies. Entries and sectors are numbered from 1,
// and the chain of entry i starts in sector i.
type directory struct {
	geometry Geometry
	Blocked  bool
	labels   []label   // indexed by entry
	Log      *logEntry // points to log, or is nil if the card has no log
	log      logEntry
	next     []uint32 // the sector chain table: for each sector, the next sector, an end marker, or 0 if it is free
	Sequence uint32   // incremented by each transaction
}

const directorySequenceBits = 8

// directoryBytes returns the size of the directory without its instance identifier and seal.
func (g Geometry) directoryBytes() int { return int(2 + entryBytes*g.E + g.SCTL + 1) }

// chainBits returns the width of one entry of the sector chain table.
func (g Geometry) chainBits() uint { return uint(mathbits.Len32(g.S - 1)) }

// valid reports whether the geometry is consistent enough for a directory to be laid out.
func (g Geometry) valid() bool {
	return g.B > 0 && g.E > 0 && g.S >= g.E+3 && uint(g.S-3)*g.chainBits() <= 8*uint(g.SCTL)
}

// reset empties the directory and sizes it for a geometry, reusing its memory.
func (d *directory) reset(g Geometry) {
	*d = directory{
		geometry: g,
		labels:   append(d.labels[:0], make([]label, g.E+1)...),
		next:     append(d.next[:0], make([]uint32, g.S-2)...),
	}
}

func (d *directory) layout(c *bits.Codec) {
	g, logMode := d.geometry, uint32(0)
	if d.Log != nil {
		logMode = 1
	}
	c.Reserved(6 + 3)
	c.Uint(&logMode, 2)
	c.Bool(&d.Blocked)
	c.Const(1, 4)
	for entry := uint32(1); entry <= g.E; entry++ {
		if entry == g.E && logMode != 0 {
			d.Log = &d.log
			d.log.layout(c)
		} else {
			d.labels[entry].layout(c)
		}
	}
	for sector := 1; sector < len(d.next); sector++ {
		c.Uint(&d.next[sector], g.chainBits())
	}
	c.Reserved(8*uint(g.SCTL) - uint(g.S-3)*g.chainBits())
	c.Uint(&d.Sequence, directorySequenceBits)
}

// productState is a product's status, which is encoded in the marker that ends its sector chain.
type productState uint32

const (
	neverUsed productState = iota
	blocked
	inUse
	brokenChain
)

func (s productState) String() string {
	return en1545.CodeName(s, "never used", "blocked", "in use", "broken chain")
}

// chain appends the sectors of an entry's chain to sectors, and returns them with the product's state.
// A chain ends in a pointer to the same sector (never used), to S-2 (blocked) or to S-1 (in use).
func (d *directory) chain(sectors []uint32, entry uint32) ([]uint32, productState) {
	for sector := entry; sector > 0 && int(sector) < len(d.next); sector = d.next[sector] {
		if slices.Contains(sectors, sector) {
			break // the chain loops
		}
		sectors = append(sectors, sector)
		switch d.next[sector] {
		case sector:
			return sectors, neverUsed
		case d.geometry.S - 2:
			return sectors, blocked
		case d.geometry.S - 1:
			return sectors, inUse
		}
	}
	return sectors, brokenChain
}

// link records the sectors as one chain, in the given order, ending in the marker for state.
func (d *directory) link(sectors []uint32, state productState) {
	last := sectors[len(sectors)-1]
	for i, sector := range sectors[1:] {
		d.next[sectors[i]] = sector
	}
	d.next[last] = [...]uint32{neverUsed: last, blocked: d.geometry.S - 2, inUse: d.geometry.S - 1}[state]
}

// allocate builds a chain of count sectors for an entry, or returns nil if too few are free. It never takes a sector
// that is reserved as the start of another entry's chain.
func (d *directory) allocate(entry uint32, count int) []uint32 {
	sectors := append(make([]uint32, 0, count), entry)
	for sector := d.geometry.E + 1; int(sector) < len(d.next) && len(sectors) < count; sector++ {
		if d.next[sector] == 0 {
			sectors = append(sectors, sector)
		}
	}
	if len(sectors) < count {
		return nil
	}
	d.link(sectors, neverUsed)
	return sectors
}

// freeEntry returns the first unused directory entry, or 0 if there is none.
func (d *directory) freeEntry() uint32 {
	for entry := uint32(1); entry < d.geometry.E; entry++ {
		if d.labels[entry] == (label{}) && d.next[entry] == 0 {
			return entry
		}
	}
	return 0
}

// remove frees an entry and its sectors.
func (d *directory) remove(entry uint32) {
	sectors, _ := d.chain(nil, entry)
	for _, sector := range sectors {
		d.next[sector] = 0
	}
	d.labels[entry] = label{}
}

// find returns the first entry that faresim owns and that has one of the types, or 0 if there is none.
func (d *directory) find(types ...productType) uint32 {
	return uint32(max(0,
		slices.IndexFunc(d.labels, func(l label) bool { return l.OID == ownOID && slices.Contains(types, l.TYP) })))
}
