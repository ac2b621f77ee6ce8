package en15320

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/clock"
)

// Application is a terminal's view of the data groups on one card. It goes through the two logical
// interfaces alone, and keeps the environment's directory true.
//
// A transaction is Open, any changes, and Close. Until Close nothing has happened, and what is read is as it was.
// The groups that it reads are valid until the next transaction starts.
type Application struct {
	Environment *Environment
	SSS         *SSS
	session     Session
}

// logSize is how many events the cyclic log keeps. The least that 6.6 allows is two.
const logSize = 3

// NewApplication makes and accepts seals of one kind, under the keys as they are after so many changes.
func NewApplication(keys sam.Keys, changes int, seals SealKind) *Application {
	return &Application{SSS: NewSSS(keys, changes, seals), session: Session{keys: accessKeys(keys, changes)}}
}

func (a *Application) begin(link cards.Link) error {
	err := a.session.Begin(link)
	a.SSS.startCard(a.session.uid)
	return err
}

// NewAdmin is the administrative block of a group that is about to be created, with both parts.
func NewAdmin(label Label) Admin {
	const version = 1
	return Admin{Label: label, Fixed: Instance{Status: en1545.Enabled, Version: version}, Variable: &Instance{Status: en1545.Enabled, Version: version}}
}

// Install starts the transaction that puts the application onto an empty card. Its Close leaves the counter at 0.
func (a *Application) Install(link cards.Link, environment *Environment) error {
	if err := a.begin(link); err != nil {
		return err
	}
	a.Environment, environment.Counter = environment, ^Int4(0)
	a.SSS.startNumbers(0)
	if _, err := a.SSS.Create(a.SSS.keep(DataGroup{Environment: environment})); err != nil {
		return err
	}
	log := &EventLog{Label: LogLabel{environment.Label.Owner, environment.Label.Expiry}, Variable: &LogInstance{}}
	return a.put(logFile, a.SSS.keep(DataGroup{EventLog: log}), a.SSS.Create)
}

// Open starts a transaction.
func (a *Application) Open(link cards.Link) error {
	if err := a.begin(link); err != nil {
		return err
	}
	g, err := a.get(environmentFile, IsEnvironment)
	if err != nil {
		return err
	}
	a.Environment = g.Environment
	a.SSS.startNumbers(a.Environment.Counter + 1)
	return nil
}

// Close counts the transaction, and commits it.
func (a *Application) Close() error {
	a.Environment.Counter++
	if err := a.put(environmentFile, a.SSS.keep(DataGroup{Environment: a.Environment}), a.SSS.Modify); err != nil {
		return err
	}
	return a.session.End()
}

func (a *Application) get(file byte, wanted Kind) (*DataGroup, error) {
	ber, err := a.session.Get(file)
	if err != nil {
		return nil, err
	}
	g, err := a.SSS.Verify(ber)
	if err != nil {
		return nil, err
	} else if kind, _, _ := g.parts(); kind != wanted {
		return nil, cards.Refuse("the EN 15320 card has its %v where its %v should be", kind, wanted)
	}
	return g, nil
}

func (a *Application) put(file byte, g *DataGroup, seal func(*DataGroup) ([]byte, error)) error {
	ber, err := seal(g)
	if err != nil {
		return err
	}
	return a.session.Put(file, ber)
}

// Stamp encodes an instant, and Unix decodes one, by the application's expiry date.
func (a *Application) Stamp(unix int64) *en1545.DateTimeStamp {
	return new(en1545.NewDateTimeStamp(unix, a.Environment.Label.Expiry.Date()))
}

// Unix undoes Stamp.
func (a *Application) Unix(stamp *en1545.DateTimeStamp) int64 {
	return valueOf(stamp).Unix(a.Environment.Label.Expiry.Date())
}

// Find follows a dependency pointer. Its target may have been removed (6.7), and then this is nil.
func (a *Application) Find(number Int4) *Listing {
	for i, l := range a.Environment.Directory {
		if Int4(l.Number) == number {
			return &a.Environment.Directory[i]
		}
	}
	return nil
}

// Load reads a listed group.
func (a *Application) Load(l *Listing) (*DataGroup, error) {
	g, err := a.get(byte(l.File), l.Kind)
	if err != nil {
		return nil, err
	} else if _, admin, _ := g.parts(); admin == nil || !l.names(g) || admin.Label != l.Label {
		return nil, cards.Refuse("the EN 15320 card's %v is not the one that its directory lists", l.Kind)
	}
	return g, nil
}

// Choose reads the first group, by priority, that is wanted, is not blocked, and depends on none that has gone. It may be nil.
func (a *Application) Choose(wanted func(*Listing) bool) (*DataGroup, error) {
	candidates := make([]*Listing, 0, lastFile)
	for i := range a.Environment.Directory {
		if l := &a.Environment.Directory[i]; wanted(l) {
			candidates = append(candidates, l)
		}
	}
	rank := func(l *Listing) uint32 { return *cmp.Or(l.Priority, new(^uint32(0))) }
	slices.SortStableFunc(candidates, func(x, y *Listing) int { return cmp.Compare(rank(x), rank(y)) })
	for _, l := range candidates {
		g, err := a.Load(l)
		if err != nil {
			return nil, err
		}
		_, admin, data := g.parts()
		if orphan := data != nil && data.Sale != nil && data.Sale.DependsOn != nil && a.Find(*data.Sale.DependsOn) == nil; admin.Enabled() && !orphan {
			return g, nil
		}
	}
	return nil, nil
}

// Add creates a group. If the card is full it takes the place of a ticket, an entitlement or a wrapper that has expired (6.8).
func (a *Application) Add(g *DataGroup, today clock.Date) error {
	directory := &a.Environment.Directory
	if len(*directory) > lastFile-firstGroupFile {
		expired := slices.IndexFunc(*directory, func(l Listing) bool { return l.Kind >= IsEntitlement && l.Label.Expiry.Date() < today })
		if expired < 0 {
			return fmt.Errorf("another EN 15320 data group: %w", cards.ErrDoesNotFit)
		}
		*directory = slices.Delete(*directory, expired, expired+1)
	}
	file := uint32(firstGroupFile)
	for slices.ContainsFunc(*directory, func(l Listing) bool { return l.File == file }) {
		file++
	}
	if err := a.put(byte(file), g, a.SSS.Create); err != nil {
		return err
	}
	kind, admin, _ := g.parts()
	*directory = append(*directory, Listing{File: file, Kind: kind, Label: admin.Label, Number: admin.Fixed.Number, Latest: g.latest(), Priority: admin.Fixed.Priority})
	return nil
}

// Number is what a dependency pointer to a product or a holder holds.
func (g *DataGroup) Number() Int4 { return Int4(*g.sealedParts()[fixedPart].number) }

func (g *DataGroup) latest() Int3 {
	parts := g.sealedParts()
	return *parts[len(parts)-1].number
}

func (l *Listing) names(g *DataGroup) bool {
	return g.Number() == Int4(l.Number) && g.latest() == l.Latest
}

// Update writes back a group that was loaded or added.
func (a *Application) Update(g *DataGroup) error {
	l := a.Find(g.Number())
	if l == nil {
		return fmt.Errorf("data group %d is not on the card", g.Number())
	}
	err := a.put(byte(l.File), g, a.SSS.Modify)
	l.Latest = g.latest()
	return err
}

// Remove frees the file of each group that is unwanted.
func (a *Application) Remove(unwanted func(*Listing) bool) {
	for directory, i := &a.Environment.Directory, len(a.Environment.Directory)-1; i >= 0; i-- {
		if unwanted(&(*directory)[i]) {
			*directory = slices.Delete(*directory, i, i+1)
		}
	}
}

// ReadLog reads the cyclic log.
func (a *Application) ReadLog() (*EventLog, error) {
	g, err := a.get(logFile, IsEventLog)
	if err != nil {
		return nil, err
	} else if g.EventLog.Variable == nil {
		return nil, cards.Refuse("the EN 15320 card's event log has no variable part")
	}
	return g.EventLog, nil
}

// Log records the transaction's event, with the counter and the SSS's serial filled in.
func (a *Application) Log(log *EventLog, event Event) error {
	event.Counter, event.SAMSerial = a.Environment.Counter+1, a.SSS.Serial
	log.Record(event, logSize)
	return a.put(logFile, a.SSS.keep(DataGroup{EventLog: log}), a.SSS.Modify)
}
