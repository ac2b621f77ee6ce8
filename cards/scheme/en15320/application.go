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

// EN 15320 is the European standard for a transport application on a card. A data group is one stored structure, such
// as a purse or a ticket; it has a fixed part and usually a variable part, each with its own seal (a MAC or checksum).
// The environment is the group that describes the whole card. The SSS (security subsystem) makes and checks the seals.

// Application manages the data groups on one card, and keeps the environment's directory up to date. It reaches the
// card only through the standard's two logical interfaces, [Session] and [SSS]. Clause numbers refer to EN 15320.
//
// A transaction is Open, any changes, and then Close. No change takes effect before Close, so reads return the card's
// earlier contents. The groups that are read stay valid until the next transaction starts.
type Application struct {
	Environment *Environment
	SSS         *SSS
	session     Session
}

// logSize is how many events the cyclic log keeps. Clause 6.6 requires at least two.
const logSize = 3

// NewApplication returns an Application that makes seals of the given kind and accepts none weaker. It uses the keys
// that apply after the given number of master key changes.
func NewApplication(keys sam.Keys, changes int, seals SealKind) *Application {
	return &Application{SSS: NewSSS(keys, changes, seals), session: Session{keys: accessKeys(keys, changes)}}
}

func (a *Application) begin(link cards.Link) error {
	err := a.session.Begin(link)
	a.SSS.startCard(a.session.uid)
	return err
}

// NewAdmin returns the administrative block for a new, enabled group that has a fixed and a variable part.
func NewAdmin(label Label) Admin {
	const version = 1
	return Admin{
		Label:    label,
		Fixed:    Instance{Status: en1545.Enabled, Version: version},
		Variable: &Instance{Status: en1545.Enabled, Version: version},
	}
}

// Install starts the transaction that puts the application onto an empty card. After Close, the card's counter is 0.
func (a *Application) Install(link cards.Link, environment *Environment) error {
	if err := a.begin(link); err != nil {
		return err
	}
	a.Environment = environment
	environment.Counter = ^Int4(0)
	a.SSS.startNumbers(a.SSS.firstNumber(), 0)
	if _, err := a.SSS.Create(a.SSS.store(DataGroup{Environment: environment})); err != nil {
		return err
	}
	log := &EventLog{
		Label: LogLabel{Owner: environment.Label.Owner, Expiry: environment.Label.Expiry}, Variable: &LogInstance{},
	}
	return a.put(logFile, a.SSS.store(DataGroup{EventLog: log}), a.SSS.Create)
}

// Open starts a transaction.
func (a *Application) Open(link cards.Link) error {
	if err := a.begin(link); err != nil {
		return err
	}
	g, err := a.get(environmentFile, KindEnvironment)
	if err != nil {
		return err
	}
	a.Environment = g.Environment
	a.SSS.startNumbers(a.Environment.Fixed.Number, a.Environment.Counter+1)
	return nil
}

// Close increments the card's transaction counter and commits the transaction.
func (a *Application) Close() error {
	a.Environment.Counter++
	if err := a.put(environmentFile, a.SSS.store(DataGroup{Environment: a.Environment}), a.SSS.Modify); err != nil {
		return err
	}
	return a.session.End()
}

// get reads and verifies the group in a file, which must be of the wanted kind.
func (a *Application) get(file byte, wanted Kind) (*DataGroup, error) {
	ber, err := a.session.Get(file)
	if err != nil {
		return nil, err
	}
	g, err := a.SSS.Verify(ber)
	if err != nil {
		return nil, err
	}
	if kind, _, _ := g.common(); kind != wanted {
		return nil, cards.Refuse("the EN 15320 card has its %v where its %v should be", kind, wanted)
	}
	return g, nil
}

// put seals a group with the given function and writes it to a file.
func (a *Application) put(file byte, g *DataGroup, seal func(*DataGroup) ([]byte, error)) error {
	ber, err := seal(g)
	if err != nil {
		return err
	}
	return a.session.Put(file, ber)
}

// Stamp encodes Unix seconds as a time stamp. The stamp rolls over, so it is interpreted by the application's expiry.
func (a *Application) Stamp(unix int64) *en1545.DateTimeStamp {
	return new(en1545.NewDateTimeStamp(unix, a.Environment.Label.Expiry.Date()))
}

// Unix decodes a time stamp made by Stamp.
func (a *Application) Unix(stamp *en1545.DateTimeStamp) int64 {
	return valueOrZero(stamp).Unix(a.Environment.Label.Expiry.Date())
}

// Find returns the directory entry of the group with this number, as held in a dependency pointer. It returns nil if
// the group has been removed (6.7).
func (a *Application) Find(number Int4) *Listing {
	for i, l := range a.Environment.Directory {
		if Int4(l.Number) == number {
			return &a.Environment.Directory[i]
		}
	}
	return nil
}

// Load reads and verifies the group that a directory entry lists.
func (a *Application) Load(l *Listing) (*DataGroup, error) {
	g, err := a.get(byte(l.File), l.Kind)
	if err != nil {
		return nil, err
	}
	if _, admin, _ := g.common(); admin == nil || !l.matches(g) || admin.Label != l.Label {
		return nil, cards.Refuse("the EN 15320 card's %v is not the one that its directory lists", l.Kind)
	}
	return g, nil
}

// Choose loads the wanted group with the best priority, skipping groups that are blocked or that depend on a removed
// group. It returns nil if there is no such group.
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
		_, admin, data := g.common()
		orphan := data != nil && data.Sale != nil && data.Sale.DependsOn != nil && a.Find(*data.Sale.DependsOn) == nil
		if admin.Enabled() && !orphan {
			return g, nil
		}
	}
	return nil, nil
}

// Add writes a new group. On a full card the group replaces an expired ticket, entitlement or wrapper (6.8).
func (a *Application) Add(g *DataGroup, today clock.Date) error {
	directory := &a.Environment.Directory
	if len(*directory) > lastFile-firstGroupFile {
		expired := slices.IndexFunc(*directory, func(l Listing) bool {
			return l.Kind >= KindEntitlement && l.Label.Expiry.Date() < today
		})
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
	kind, admin, _ := g.common()
	*directory = append(*directory, Listing{
		File:     file,
		Kind:     kind,
		Label:    admin.Label,
		Number:   admin.Fixed.Number,
		Latest:   g.latestNumber(),
		Priority: admin.Fixed.Priority,
	})
	return nil
}

// Number returns the number of the group's fixed part. Dependency pointers refer to the group by this number.
func (g *DataGroup) Number() Int4 { return Int4(*g.sealedParts()[fixedPart].number) }

// latestNumber returns the number of the group's variable part, or of its fixed part if it has only that.
func (g *DataGroup) latestNumber() Int3 {
	parts := g.sealedParts()
	return *parts[len(parts)-1].number
}

// matches reports whether g is the group that the entry lists, in its latest version.
func (l *Listing) matches(g *DataGroup) bool {
	return g.Number() == Int4(l.Number) && g.latestNumber() == l.Latest
}

// Update writes back a group that was loaded or added.
func (a *Application) Update(g *DataGroup) error {
	l := a.Find(g.Number())
	if l == nil {
		return fmt.Errorf("data group %d is not on the card", g.Number())
	}
	err := a.put(byte(l.File), g, a.SSS.Modify)
	l.Latest = g.latestNumber()
	return err
}

// Remove takes each unwanted group out of the directory, which frees its file.
func (a *Application) Remove(unwanted func(*Listing) bool) {
	directory := &a.Environment.Directory
	for i := len(*directory) - 1; i >= 0; i-- {
		if unwanted(&(*directory)[i]) {
			*directory = slices.Delete(*directory, i, i+1)
		}
	}
}

// ReadLog reads the cyclic log.
func (a *Application) ReadLog() (*EventLog, error) {
	g, err := a.get(logFile, KindEventLog)
	if err != nil {
		return nil, err
	}
	if g.EventLog.Variable == nil {
		return nil, cards.Refuse("the EN 15320 card's event log has no variable part")
	}
	return g.EventLog, nil
}

// Log adds an event to the cyclic log, after filling in the transaction counter and the security subsystem's serial.
func (a *Application) Log(log *EventLog, event Event) error {
	event.Counter = a.Environment.Counter + 1
	event.SAMSerial = a.SSS.Serial
	log.Record(event, logSize)
	return a.put(logFile, a.SSS.store(DataGroup{EventLog: log}), a.SSS.Modify)
}
