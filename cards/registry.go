package cards

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/sam"
)

// Definition tells the simulator how to make a scheme, and what the scheme can do. Name, New, Purse and StepOf are
// required. [Register] fills in the defaults of the other fields.
type Definition struct {
	// Name is what users write in scenarios and flags. It starts with a letter, and has only lower-case letters,
	// digits and hyphens.
	Name string
	// Form is left zero by a scheme of your own. It is not part of the supported API.
	Form Form
	// New returns the scheme for one network. It fails if a card cannot hold the network's amounts.
	New func(Config) (Scheme, error)
	// Purse gives the range of the card's money fields.
	Purse Purse
	// StepOf returns the kind of a command, given the header of the command before it. It must accept any bytes.
	StepOf func(previous Header, command []byte) Step

	// Chip names the kind of chip in messages, as in "a MIFARE DESFire". The default is Purse.Card.
	Chip string
	// MifareClassic says that the chip is a MIFARE Classic 1K. Such a scheme is timed by [Timing.Classic] and not by
	// [Timing.Processor], and its cards can be restored from a plain copy of the chip's memory.
	MifareClassic bool
	// LastDate is the last date that a card can store. It is no earlier than 2030-01-01, and the default is
	// 2099-12-31. Every scheme must store dates from [FirstDate].
	LastDate Date
	// FareStateBytes is the room that a card has for [View.FareState]. The default is [MaxFareStateBytes].
	FareStateBytes int
	// RecordsBeIn says that a card can record be-in and be-out events. See [Update.Detected].
	RecordsBeIn bool
	// RecordsInspections says that a terminal can commit an [Inspection].
	RecordsInspections bool

	// Profile returns the model of the chip's speed under a scenario's settings. The default model applies
	// [Timing.Processor] to each command's size and step.
	Profile func(Timing) TimingProfile
	// TimingPublished says that the figures in Profile have a published source. Otherwise reports warn that the
	// scheme's tap times are assumed.
	TimingPublished bool

	// Inspect decodes a dump for a person to read, and returns nil if the dump is not of this scheme. It checks the
	// seals unless keys is nil. It must accept any dump, however damaged. If the card shows a balance, the summary has
	// a field named "balance" with the number on the card. Without Inspect, the command "card inspect" refuses the
	// scheme's cards.
	Inspect func(dump Dump, keys *sam.Keys) *inspect.Card
}

// FirstDate is 2000-01-01, the first date that every scheme must be able to store.
const FirstDate Date = 10957

// NewWithTestKeys returns the scheme under [TestConfig] of a seed.
func (d *Definition) NewWithTestKeys(seed uint64) (Scheme, error) { return d.New(TestConfig(seed)) }

// NewWithKeys is like NewWithTestKeys, with any keys.
func (d *Definition) NewWithKeys(keys sam.Keys) (Scheme, error) {
	config := TestConfig(0)
	config.Keys = keys
	return d.New(config)
}

var validName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)

func (d *Definition) validate() error {
	switch {
	case !validName.MatchString(d.Name):
		return errors.New("its Name must start with a letter, and have only lower-case letters, digits and hyphens")
	case d.New == nil && d.Form != Cash:
		return errors.New("its New is nil")
	case d.StepOf == nil && d.Form != Cash:
		return errors.New("its StepOf is nil")
	case d.Purse.Card == "":
		return errors.New(`its Purse.Card is empty; give a phrase such as "a city card"`)
	case d.Form == StoredValue && min(d.Purse.MaxPrice, d.Purse.MaxBalance) < minPurseRange:
		return fmt.Errorf("its Purse.MaxPrice and Purse.MaxBalance must be at least %d", minPurseRange)
	case d.LastDate != 0 && d.LastDate < NewDate(2030, 1, 1):
		return fmt.Errorf("its LastDate is %v, and must be 2030-01-01 or later", d.LastDate)
	case d.FareStateBytes < 0 || d.FareStateBytes > MaxFareStateBytes:
		return fmt.Errorf("its FareStateBytes is %d, and must be from 1 to %d", d.FareStateBytes, MaxFareStateBytes)
	case d.TimingPublished && d.Profile == nil:
		return errors.New("it sets TimingPublished, but has no Profile")
	}
	return nil
}

func (d *Definition) fillDefaults() {
	d.Chip = cmp.Or(d.Chip, d.Purse.Card)
	d.LastDate = cmp.Or(d.LastDate, NewDate(2099, 12, 31))
	d.FareStateBytes = cmp.Or(d.FareStateBytes, MaxFareStateBytes)
	if d.Profile == nil {
		d.Profile = func(t Timing) TimingProfile { return &genericProfile{ProcessorTiming: t.Processor, stepOf: d.StepOf} }
	}
}

// builtInOrder fixes the order of the built-in schemes. A run assigns schemes to riders in this order, so changing it
// would change results.
var builtInOrder = []string{"rkf", "itso-desfire", "itso-7816", "en15320"}

func compareDefinitions(a, b *Definition) int {
	rank := func(d *Definition) int {
		if i := slices.Index(builtInOrder, d.Name); i >= 0 {
			return i
		}
		return len(builtInOrder)
	}
	return cmp.Or(cmp.Compare(a.Form, b.Form), cmp.Compare(rank(a), rank(b)), cmp.Compare(a.Name, b.Name))
}

// registry is a set of schemes.
type registry struct {
	mu     sync.RWMutex
	sorted []*Definition
}

var registered registry

func (r *registry) add(d Definition) {
	if err := d.validate(); err != nil {
		panic(fmt.Sprintf("cards: cannot register scheme %q: %v", d.Name, err))
	}
	d.fillDefaults()
	r.mu.Lock()
	defer r.mu.Unlock()
	i := slices.IndexFunc(r.sorted, func(other *Definition) bool { return other.Name == d.Name })
	switch {
	case i < 0:
		r.sorted = append(r.sorted, &d)
	case r.sorted[i].Form == d.Form:
		panic(fmt.Sprintf("cards: cannot register scheme %q: that name is already registered", d.Name))
	case d.Form == StoredValue:
		r.sorted[i] = &d // programs were free to call a scheme "qr" before faresim had a medium of that name
	}
	slices.SortFunc(r.sorted, compareDefinitions)
}

func (r *registry) lookup(name string) *Definition {
	name = strings.ToLower(name)
	r.mu.RLock()
	defer r.mu.RUnlock()
	for _, d := range r.sorted {
		if d.Name == name {
			return d
		}
	}
	return nil
}

func (r *registry) list() []*Definition {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return slices.Clone(r.sorted)
}

// Register makes a scheme available by its name. Call it from an init function. It panics if the definition is invalid
// or the name is already registered.
func Register(d Definition) { registered.add(d) }

// Lookup returns the registered scheme of a name, in any letter case, or nil if there is none. Every call returns the
// same pointer for a scheme, and the caller must not modify the definition.
func Lookup(name string) *Definition { return registered.lookup(name) }

// Definitions returns the registered stored-value schemes: first the built-in ones in a fixed order, then the others by
// name. The order does not depend on the order of registration. The caller may modify the slice, but not the definitions.
func Definitions() []*Definition {
	return slices.DeleteFunc(Media(), func(d *Definition) bool { return d.Form != StoredValue })
}

// SchemeNames returns the names of the registered schemes, in the order of [Definitions].
func SchemeNames() []string { return namesOf(Definitions()) }

func namesOf(definitions []*Definition) []string {
	var names []string
	for _, d := range definitions {
		names = append(names, d.Name)
	}
	return names
}

// UnknownSchemeMessage returns the message for a user who names a scheme that is not registered. It is not part of the
// supported API.
func UnknownSchemeMessage(name string) string {
	const hint = "a plug-in scheme needs a faresim binary that was built with it"
	return fmt.Sprintf("unknown card scheme %q; write one of %s (%s)", name, strings.Join(MediumNames(), ", "), hint)
}
