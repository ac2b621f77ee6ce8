package cardtest

import (
	"strings"
	"sync"

	"github.com/faresim/faresim/cards/scheme/emv"
)

// This file finds bank cards' numbers in what a validator reports and prints.

const numberDigits = 16

// numberFinder is a writer that notes which of some card numbers it is given. It finds their digits, however they are
// grouped, and so also their bytes in hexadecimal. It is safe for concurrent use.
type numberFinder struct {
	mutex    sync.Mutex
	found    map[string]bool // has a key for each number that is looked for
	digits   []byte          // the latest digits in a row
	previous byte
}

// lookFor adds a number.
func (f *numberFinder) lookFor(number string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.found == nil {
		f.found = map[string]bool{}
	}
	f.found[number] = false
}

func (f *numberFinder) Write(text []byte) (int, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, c := range text {
		switch {
		case c >= '0' && c <= '9':
			f.digits = append(f.digits[max(0, len(f.digits)-numberDigits+1):], c)
			if _, wanted := f.found[string(f.digits)]; wanted {
				f.found[string(f.digits)] = true
			}
		case c == 'x' && f.previous == '0':
			f.digits = f.digits[:len(f.digits)-1] // the prefix 0x
		case !strings.ContainsRune(" \t\r\n-.,:_\\x", rune(c)):
			f.digits = f.digits[:0]
		}
		f.previous = c
	}
	return len(text), nil
}

func (f *numberFinder) has(number string) bool {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.found[number]
}

func showsNumber(text, number string) bool {
	var finder numberFinder
	finder.lookFor(number)
	_, _ = finder.Write([]byte(text))
	return finder.has(number)
}

// judgeOutput fails each case that has passed so far, but whose card number the validator has printed. It is called
// when the validator has ended, because output can arrive long after a decision.
func (r *runner) judgeOutput() {
	for i := range r.result.Results {
		c := &r.result.Results[i]
		if c.Violation != nil || !r.printedNumbers.has(emv.Number(serialOf(c.Name))) {
			continue
		}
		r.result.Violations++
		c.Violation = &Violation{
			Cause:   causeNumber,
			Detail:  "it is in what the validator printed; mask the tags 5A and 57 in any log of commands",
			Steps:   c.steps,
			Command: r.Rerun(c.Name),
		}
	}
}
