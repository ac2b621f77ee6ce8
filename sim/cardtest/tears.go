package cardtest

import (
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/tear"
)

// This file makes the cases in which the card leaves during a command. They depend on the commands that the validator
// sends, so each is planned from a whole tap that has been played.

// cut is a removal of the card during one command.
type cut struct {
	at     int // the command's index
	leaves cards.CutOutcome
	noise  uint64

	name            string // as in "31-corrupt"
	writes          bool   // the command changes the card's memory
	commits         bool   // the command is the commit
	fromCommit      bool   // the command is the commit, or comes after it
	extraCorruption bool   // an earlier cut corrupts the same command in another way
	newBytes        bool   // no earlier cut leaves the same bytes on the card
}

// planCuts returns every cut of the last tap of a case.
func (r *runner) planCuts(played *playedCase) []cut {
	tap := played.last
	replay := func(link cards.Link) error {
		for i, exchange := range tap.Exchanges {
			if torn := link.(*cards.Tear); i <= torn.At && slices.Contains(tap.resets, i) {
				torn.Chip.Reset()
			}
			if _, err := link.Transmit(exchange.Command); err != nil {
				return err
			}
		}
		return nil
	}
	var cuts []cut
	var cutter tear.Cutter
	var seen []tear.Outcome
	commit := r.commitIndex(tap)
	for at := range tap.Exchanges {
		outcomes := cutter.CutAt(played.beforeLast, at, replay)
		for i, o := range outcomes {
			c := cut{at: at, leaves: o.Leaves, noise: o.Noise, name: fmt.Sprint(at + 1), writes: len(outcomes) > 1}
			c.commits = at == commit
			c.fromCommit = at >= commit
			if c.writes {
				c.name += "-" + o.Leaves.String()
			}
			if extra := i - int(cards.LeavesCorrupt); extra > 0 {
				c.name += fmt.Sprint(extra + 1)
				c.extraCorruption = true
			}
			c.newBytes = !slices.ContainsFunc(seen, func(s tear.Outcome) bool { return s.Contents == o.Contents })
			seen = append(seen, o)
			cuts = append(cuts, c)
		}
	}
	return cuts
}

// commitIndex returns the index of a tap's first committing command, or the number of commands if none commits.
func (r *runner) commitIndex(tap *playedTap) int {
	exchanges := tap.plainExchanges()
	for i, exchange := range exchanges {
		if r.scheme.Commits(exchanges[:i], exchange.Command) {
			return i
		}
	}
	return len(exchanges)
}

func (t *playedTap) plainExchanges() []cards.Exchange {
	exchanges := make([]cards.Exchange, len(t.Exchanges))
	for i := range exchanges {
		exchanges[i] = t.Exchanges[i].Exchange
	}
	return exchanges
}

// withCut returns a case whose last tap is cut, and then made again.
func (c testCase) withCut(name string, at *cut) testCase {
	c.name = name + "/" + at.name
	c.steps = slices.Clone(c.steps)
	last := &c.steps[len(c.steps)-1]
	last.cut = at
	c.steps = append(c.steps, step{transaction: last.later(retrySeconds), retry: true})
	return c
}

// runTears cuts a transaction at every command.
func (r *runner) runTears(t transaction) {
	once, twice := "tear/"+t.Kind, "tear-twice/"+t.Kind
	whole := accepts(once+"/whole", r.usualCard(t.Kind, true), t)
	played := r.run(whole, once, twice)
	if played == nil {
		return
	}
	for _, first := range r.planCuts(played) {
		c := whole.withCut(once, &first)
		if r.testsBankCards() {
			// Its counter is never left corrupt, and there is no recovery to cut again.
			if first.leaves != cards.LeavesCorrupt {
				r.run(c)
			}
			continue
		}
		worthSecondTear := first.writes && first.newBytes && !first.extraCorruption
		// Before the commit a tear touches only spare copies, so its recovery is the same as a first attempt.
		if !worthSecondTear || !first.fromCommit && !r.Thorough {
			r.run(c)
			continue
		}
		name := twice + "/" + first.name
		if played := r.run(c, name); played != nil {
			r.runSecondTears(name, c, played)
		}
	}
}

// runSecondTears cuts the recovery from a first tear at every write, and then the commit of the next transaction.
func (r *runner) runSecondTears(name string, c testCase, played *playedCase) {
	for _, second := range r.planCuts(played) {
		// The last tap is the torn one if the validator accepted it, and then there is no retry.
		if !played.last.Torn && (r.Thorough || second.writes && !second.extraCorruption) {
			r.run(c.withCut(name+"/retry", &second))
		}
	}
	name += "/next"
	c.name = name + "/whole"
	c.steps = append(slices.Clone(c.steps), step{transaction: usualTopUp.later(hour)})
	played = r.run(c, name)
	if played == nil {
		return
	}
	for _, second := range r.planCuts(played) {
		corruptsCommit := second.commits && second.leaves == cards.LeavesCorrupt && !second.extraCorruption
		if corruptsCommit || r.Thorough && second.writes {
			r.run(c.withCut(name, &second))
		}
	}
}
