package itso

import (
	mathbits "math/bits"
	"slices"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// productType is a TYP.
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
		typPrivate: "private", typPurse: "stored travel rights", 3: "loyalty", 4: "charge to account", 5: "charge to account",
		typEntitlement: "entitlement", typIdentity: "identity", typPass: "period pass", typCarnet: "journeys", 24: "reservation", 25: "voucher", 26: "toll",
	}[t]
}

// label is a product's directory entry. It is all zeros when free.
type label struct {
	OID                element.OID
	TYP                productType
	PTYP               uint32
	HasValues, OwnsIIN bool
	Expiry             element.Date
}

const entryBytes, typBits = 5, 5

func (l *label) layout(c *bits.Codec) {
	bits.Code(c, &l.OID, element.ProductIssuerBits)
	bits.Code(c, &l.TYP, typBits)
	c.Uint(&l.PTYP, 5)
	c.Flag(&l.HasValues)
	c.Flag(&l.OwnsIIN)
	bits.Code(c, &l.Expiry, 14)
}

// logEntry is the last entry, on a card that has a log.
type logEntry struct {
	HasRecord       bool
	Entry           uint32 // of the product last used
	InClosedSystem  uint32
	Time            en1545.DateTimeStamp
	NextSlot        uint32
	PassbackMinutes uint32
}

func (l *logEntry) layout(c *bits.Codec) {
	c.Flag(&l.HasRecord)
	c.Uint(&l.Entry, 5)
	c.Uint(&l.InClosedSystem, 2)
	bits.Code(c, &l.Time, 24)
	c.Uint(&l.NextSlot, 2)
	c.Uint(&l.PassbackMinutes, 6)
}

// directory lists the products, and chains their sectors. Entries and sectors count from 1, and entry i starts in sector i.
type directory struct {
	geometry Geometry
	Blocked  bool
	labels   []label
	Log      *logEntry
	log      logEntry
	next     []uint32 // the sector chain table
	Sequence uint32
}

const directorySequenceBits = 8

// directoryBytes leaves out the instance and the seal.
func (g Geometry) directoryBytes() int { return int(2 + entryBytes*g.E + g.SCTL + 1) }

func (g Geometry) chainBits() uint { return uint(mathbits.Len32(g.S - 1)) }

// sound reports whether a directory can be laid out.
func (g Geometry) sound() bool {
	return g.B > 0 && g.E > 0 && g.S >= g.E+3 && uint(g.S-3)*g.chainBits() <= 8*uint(g.SCTL)
}

// reset empties it, for a medium.
func (d *directory) reset(g Geometry) {
	*d = directory{geometry: g, labels: append(d.labels[:0], make([]label, g.E+1)...), next: append(d.next[:0], make([]uint32, g.S-2)...)}
}

func (d *directory) layout(c *bits.Codec) {
	g, logMode := d.geometry, uint32(0)
	if d.Log != nil {
		logMode = 1
	}
	c.Reserved(6 + 3)
	c.Uint(&logMode, 2)
	c.Flag(&d.Blocked)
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

// productState is what the end of a chain says.
type productState uint32

const (
	neverUsed productState = iota
	blocked
	inUse
	brokenChain
)

func (s productState) String() string {
	return en1545.Name(s, "never used", "blocked", "in use", "broken chain")
}

// chain appends an entry's sectors.
func (d *directory) chain(sectors []uint32, entry uint32) ([]uint32, productState) {
	for sector := entry; sector > 0 && int(sector) < len(d.next) && !slices.Contains(sectors, sector); sector = d.next[sector] {
		switch sectors = append(sectors, sector); d.next[sector] {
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

// link chains sectors in this order.
func (d *directory) link(sectors []uint32, state productState) {
	last := sectors[len(sectors)-1]
	for i, sector := range sectors[1:] {
		d.next[sectors[i]] = sector
	}
	d.next[last] = [...]uint32{neverUsed: last, blocked: d.geometry.S - 2, inUse: d.geometry.S - 1}[state]
}

// claim chains so many free sectors to an entry, or returns nil. It leaves the other entries' first sectors alone.
func (d *directory) claim(entry uint32, count int) []uint32 {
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

// freeEntry returns 0 if there is none.
func (d *directory) freeEntry() uint32 {
	for entry := uint32(1); entry < d.geometry.E; entry++ {
		if d.labels[entry] == (label{}) && d.next[entry] == 0 {
			return entry
		}
	}
	return 0
}

func (d *directory) remove(entry uint32) {
	sectors, _ := d.chain(nil, entry)
	for _, sector := range sectors {
		d.next[sector] = 0
	}
	d.labels[entry] = label{}
}

// find returns the first of our entries that has one of these types, or 0.
func (d *directory) find(types ...productType) uint32 {
	return uint32(max(0, slices.IndexFunc(d.labels, func(l label) bool { return l.OID == ourOID && slices.Contains(types, l.TYP) })))
}
