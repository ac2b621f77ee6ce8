package citycard

import (
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/en1545"
)

// terminal implements [cards.Terminal].
type terminal struct {
	currency uint32 // the network's ISO 4217 number
	keys     *sealKeys

	// What the last Read found.
	uid             []byte
	primary, backup block
	primaryIsValid  bool
	state           state

	link cards.Link // set from a successful Begin until the next Commit
}

func (t *terminal) Issue(link cards.Link, issue cards.Issue) error {
	uid, err := readUID(link)
	if err != nil {
		return err
	}
	endOfLastDay := en1545.Midnight(en1545.DayOf(issue.Expires).Add(1))
	view := cards.View{Enabled: true, Expires: endOfLastDay, Holder: issue.Holder, Balance: issue.Balance}
	return t.write(link, uid, &view)
}

func (t *terminal) Read(link cards.Link) (*cards.View, error) {
	t.link = nil
	if err := t.readBlocks(link); err != nil {
		return nil, err
	}
	current := &t.primary
	t.primaryIsValid = hasValidSeal(t.keys, t.uid, &t.primary)
	if !t.primaryIsValid {
		current = &t.backup
		if !hasValidSeal(t.keys, t.uid, &t.backup) {
			return nil, cards.Refuse("the city card has no valid seal: it is damaged, copied or not issued")
		}
	}
	decoded, ok := decode(current)
	if !ok || decoded.Currency != t.currency {
		return nil, cards.Refuse("the city card is not for this network")
	}
	t.state = decoded
	t.state.Serial = serialOf(t.uid)
	return &t.state.View, nil
}

func (t *terminal) readBlocks(link cards.Link) (err error) {
	t.uid, err = readUID(link)
	if err != nil {
		return err
	}
	t.primary, err = readBlock(link, primaryBlock)
	if err != nil {
		return err
	}
	t.backup, err = readBlock(link, backupBlock)
	return err
}

func (t *terminal) Begin(link cards.Link) (*cards.View, error) {
	view, err := t.Read(link)
	if err != nil {
		return nil, err
	}
	// If a tear left the blocks different, copy the one that Read used over the other.
	switch {
	case !t.primaryIsValid:
		err = writeBlock(link, primaryBlock, t.backup)
	case t.backup != t.primary:
		err = writeBlock(link, backupBlock, t.primary)
	}
	if err != nil {
		return nil, err
	}
	t.link = link
	return view, nil
}

func (t *terminal) Commit(update *cards.Update) error {
	link := t.link
	if link == nil {
		return cards.ErrNotBegun
	}
	t.link = nil
	if err := update.Validate(&t.state.View); err != nil {
		return err
	}
	return t.write(link, t.uid, t.state.After(update))
}

// write stores a view in both blocks. Once the first write has been sent, a failure leaves the outcome in doubt.
func (t *terminal) write(link cards.Link, uid []byte, view *cards.View) error {
	next := state{Currency: t.currency, View: *view}
	sealed, err := next.encode(t.keys, uid)
	if err != nil {
		return err
	}
	if err := writeBlock(link, primaryBlock, sealed); err != nil {
		return cards.InDoubt(err)
	}
	return cards.InDoubt(writeBlock(link, backupBlock, sealed))
}
