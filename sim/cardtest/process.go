package cardtest

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
	"unicode"
)

// SplitCommand splits a command line into a program and its arguments, in the same way on every system. Spaces
// separate words, and single or double quotes keep spaces in a word. A backslash is an ordinary character, as Windows
// paths need. Nothing is expanded.
func SplitCommand(line string) ([]string, error) {
	var words []string
	var word strings.Builder
	var openQuote rune
	inWord := false
	for _, r := range line + " " {
		switch {
		case openQuote != 0 && r == openQuote:
			openQuote = 0
		case openQuote != 0:
			word.WriteRune(r)
		case r == '"' || r == '\'':
			openQuote = r
			inWord = true
		case strings.ContainsRune("|&;<>", r):
			return nil, fmt.Errorf("has a %c, but no shell runs it; quote the %c, or write sh -c '...'", r, r)
		case !unicode.IsSpace(r):
			word.WriteRune(r)
			inWord = true
		case inWord:
			words = append(words, word.String())
			word.Reset()
			inWord = false
		}
	}
	if openQuote != 0 {
		return nil, fmt.Errorf("has a %c that is not closed; add the other", openQuote)
	}
	if len(words) == 0 {
		return nil, errors.New("is empty; give the command that starts the validator")
	}
	return words, nil
}

// process is a running validator.
type process struct {
	kill   func()        // ends the validator and everything that it started
	exited chan struct{} // closed once it has ended
	err    error         // why it ended, or nil if it ended normally; set before exited is closed
}

// startCommand runs a validator's command, in a process group of its own.
func startCommand(words []string, address string, output io.Writer) (*process, error) {
	const outputWait = 200 * time.Millisecond // for a child that outlives the validator and holds its output open
	command := exec.Command(words[0], words[1:]...)
	command.Env = append(os.Environ(), AddressVariable+"="+address)
	command.Stdout = output
	command.Stderr = output
	command.WaitDelay = outputWait
	killGroup, err := startGroup(command)
	if err != nil {
		return nil, err
	}
	p := &process{kill: sync.OnceFunc(killGroup), exited: make(chan struct{})}
	go func() {
		defer close(p.exited)
		if err := command.Wait(); !errors.Is(err, exec.ErrWaitDelay) {
			p.err = err
		}
		p.kill()
	}()
	return p, nil
}

func (p *process) hasEnded() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// endsWithin reports whether the process ends within a time.
func (p *process) endsWithin(wait time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(wait):
		return false
	}
}

// tail keeps the end of what a validator prints.
type tail struct {
	mutex     sync.Mutex
	text      []byte
	truncated bool
}

func (t *tail) Write(data []byte) (int, error) {
	const maxBytes = 4096
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.text = append(t.text, data...)
	if excess := len(t.text) - maxBytes; excess > 0 {
		t.text = append(t.text[:0], t.text[excess:]...)
		t.truncated = true
	}
	return len(data), nil
}

// take returns the text so far, without possible keys or control characters, and forgets it.
func (t *tail) take() string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	text := string(t.text)
	if t.truncated {
		text = "..." + strings.TrimLeft(text, "0123456789abcdefABCDEF :") // which may be the end of a key
	}
	t.text = t.text[:0]
	t.truncated = false
	return strings.TrimSpace(printable(text))
}
