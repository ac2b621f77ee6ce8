package cards

// Form is the kind of fare medium that a [Definition] describes. It is not part of the supported API: a scheme that
// another module registers is always StoredValue.
type Form uint8

// The forms.
const (
	StoredValue Form = iota // a card that validators can write a purse and tickets to
	BankCard                // a contactless bank card or a phone, which only identifies an account
	Barcode                 // a code that only identifies an account
	Cash                    // no card at all, and so no [Scheme]
)

// HasChip reports whether a medium of this form answers a card reader's commands.
func (f Form) HasChip() bool { return f == StoredValue || f == BankCard }

// Media returns the stored-value schemes in the order of [Definitions], and then the media of the other forms. It is
// not part of the supported API.
func Media() []*Definition { return registered.list() }

// MediumNames returns the names of [Media]. It is not part of the supported API.
func MediumNames() []string { return namesOf(Media()) }
