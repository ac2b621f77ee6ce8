package cardtest

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/vpcd"
	"github.com/faresim/faresim/cards/sam"
)

// MaxTaps is the highest [Settings.Taps].
const MaxTaps = 10_000

// A test stops after this many timeouts, or after this many cases in a row in which the validator gives no decision.
const maxTimeouts, maxFailuresInARow = 3, 5

// Settings configures a test.
type Settings struct {
	Definition *cards.Definition
	Keys       sam.Keys
	// Listener is where the validator connects. The caller closes it.
	Listener *net.TCPListener
	// Command is the program that starts the validator, and its arguments. If it is empty, the test waits for a validator
	// if External is set, and otherwise tests faresim's own.
	Command  []string
	External bool
	// Output, if set, gets all that the command prints.
	Output io.Writer
	// Timeout limits the start of the validator, and each tap.
	Timeout time.Duration
	// Reader, if set, is the PC/SC reader on which the validator finds the card. ServeReader must then put a card on it.
	Reader      string
	ServeReader func(ctx context.Context, card *vpcd.Card) error

	Cases    []string // patterns that choose cases by name; all cases if there are none
	Taps     int      // extra typical taps, for the time figures
	Thorough bool     // cut the recovery from every torn write, and at every command
	// Rerun returns the command line that runs one case.
	Rerun func(name string) string

	decide decideFunc // replaces faresim's own validator in tests
}

// NoCaseError says that a pattern in [Settings.Cases] chooses no case.
type NoCaseError struct {
	Pattern string
	Groups  []string // the first parts of all names
}

func (e *NoCaseError) Error() string {
	return fmt.Sprintf("%q names no case; a name starts with one of %s", e.Pattern, strings.Join(e.Groups, ", "))
}

// runner is the state of a running test.
type runner struct {
	Settings
	issuer
	terminal cards.Terminal // reads the cards for the judge
	session  *session
	result   *Result
	lastID   uint32 // of a transaction
	err      error  // ends the test

	timeouts, failuresInARow int
	printedNumbers           numberFinder // of bank cards, in the validator's output
}

// Run tests a validator. Whatever the validator does wrong is in the result. An error means that the test could not be
// made, or that the context ended.
func Run(ctx context.Context, s Settings) (*Result, error) {
	scheme, err := newScheme(s.Definition, s.Keys, currency)
	if err != nil {
		return nil, err
	}
	r := &runner{
		Settings: s,
		issuer:   issuer{scheme: scheme, fareStateBytes: s.Definition.FareStateBytes},
		terminal: scheme.NewTerminal(),
		session:  &session{ctx: ctx, listener: s.Listener, timeout: s.Timeout},
		result:   &Result{Scheme: s.Definition.Name, Transport: OverSocket, Definition: s.Definition, CardScheme: scheme},
	}
	r.session.start = r.starter()
	cases, err := r.listCases()
	if err != nil {
		return nil, err
	}
	if s.Reader != "" {
		r.result.Transport = OverPCSC
		stop, err := r.serveReader(ctx)
		if err != nil {
			return nil, err
		}
		defer stop()
	}
	defer r.session.close()
	for _, c := range cases {
		r.run(c)
	}
	for _, t := range r.usualTransactions() {
		r.runTears(t)
	}
	if r.err != nil {
		return nil, r.err
	}
	r.session.close()
	r.judgeOutput()
	r.result.Validator = cmp.Or(r.session.name, hideKeys(strings.Join(s.Command, " ")), "unnamed")
	for _, pattern := range s.Cases {
		ran := slices.ContainsFunc(r.result.Results, func(c Case) bool { return chooses(pattern, c.Name) })
		if !ran && r.result.Violations == 0 {
			return nil, &NoCaseError{Pattern: pattern, Groups: r.groupsOf(cases)}
		}
	}
	return r.result, nil
}

// starter returns the function that starts the validator, or nil if the user starts it.
func (r *runner) starter() func() (*process, error) {
	address := r.Listener.Addr().String()
	switch {
	case len(r.Command) > 0:
		output := io.MultiWriter(&r.session.output, &r.printedNumbers)
		if r.Output != nil {
			output = io.MultiWriter(output, r.Output)
		}
		return func() (*process, error) { return startCommand(r.Command, address, output) }
	case r.External:
		return nil
	}
	decide := r.decide
	if decide == nil {
		decide = (&Validator{Keys: r.Keys}).decide
	}
	return func() (*process, error) {
		ctx, cancel := context.WithCancel(r.session.ctx)
		p := &process{kill: cancel, exited: make(chan struct{})}
		go func() {
			defer close(p.exited)
			defer cancel()
			p.err = serveTransactions(ctx, address, false, decide)
		}()
		return p, nil
	}
}

// listCases returns the cases without a cut. It fails if a pattern can choose neither one of them nor a tear.
func (r *runner) listCases() ([]testCase, error) {
	own, err := r.ownCases()
	if err != nil {
		return nil, err
	}
	foreign, err := r.foreignCases()
	if err != nil {
		return nil, err
	}
	cases := slices.Concat(own, foreign, r.timingCases(r.Taps))
	for _, pattern := range r.Cases {
		known := slices.ContainsFunc(cases, func(c testCase) bool { return chooses(pattern, c.name) })
		for _, t := range r.usualTransactions() {
			known = known || commonPartsMatch(pattern, "tear/"+t.Kind) || commonPartsMatch(pattern, "tear-twice/"+t.Kind)
		}
		if !known {
			return nil, &NoCaseError{Pattern: pattern, Groups: r.groupsOf(cases)}
		}
	}
	return cases, nil
}

// ownCases returns the cases without a cut whose cards the network issued.
func (r *runner) ownCases() ([]testCase, error) {
	if r.testsBankCards() {
		return r.bankCases(), nil
	}
	cases := r.undamagedCases()
	for _, t := range r.usualTransactions() {
		if !selection(r.Cases).reachesInto("damaged/" + t.Kind) {
			continue // finding the seals takes a while
		}
		damaged, err := r.damagedCases(t)
		if err != nil {
			return nil, err
		}
		cases = append(cases, damaged...)
	}
	return cases, nil
}

func (r *runner) groupsOf(cases []testCase) []string {
	groups := []string{"tear"}
	if !r.testsBankCards() {
		groups = append(groups, "damaged", "tear-twice")
	}
	for _, c := range cases {
		groups = append(groups, c.group())
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// run plays a case if it is chosen, or if it is needed to plan chosen cases whose names start with one of the prefixes.
// It returns nil unless the case was played and passed. A case that is played only for planning counts if it fails.
func (r *runner) run(c testCase, prefixes ...string) *playedCase {
	chosen := selection(r.Cases).includes(c.name)
	needed := chosen || slices.ContainsFunc(prefixes, selection(r.Cases).reachesInto)
	if !needed || r.err != nil || r.result.Stopped != "" {
		return nil
	}
	played, err := r.play(&c)
	if err != nil {
		r.err = err
		return nil
	}
	if chosen || played.violation != nil {
		r.record(&c, played)
	}
	r.stopIfBroken(played)
	if played.violation != nil {
		return nil
	}
	return played
}

func (r *runner) record(c *testCase, played *playedCase) {
	r.result.Cases++
	if played.violation != nil {
		r.result.Violations++
		played.violation.Command = r.Rerun(c.name)
	}
	r.result.Results = append(r.result.Results,
		Case{Name: c.name, Group: c.group(), Violation: played.violation, Taps: played.taps, steps: played.steps})
}

// stopIfBroken ends the test if further cases would only repeat a failure.
func (r *runner) stopIfBroken(played *playedCase) {
	if !played.failed {
		r.failuresInARow = 0
		return
	}
	r.failuresInARow++
	cause := played.violation.Cause
	if cause == causeHang {
		r.timeouts++
	}
	switch {
	case !r.session.greeted:
		r.result.Stopped = "the validator never said hello"
	case cause == causeNoConnection:
		r.result.Stopped = "the validator did not connect again"
	case r.timeouts == maxTimeouts:
		r.result.Stopped = fmt.Sprintf("the validator timed out %d times", maxTimeouts)
	case r.failuresInARow == maxFailuresInARow:
		r.result.Stopped = fmt.Sprintf("the validator gave no decision in %d cases in a row", maxFailuresInARow)
	}
}
