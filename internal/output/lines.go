package output

import (
	"fmt"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// Lines builds text for a terminal, line by line. The zero value is ready to use.
type Lines struct{ strings.Builder }

// Add formats one line, without trailing spaces. Control characters in a user's text become spaces, so that they can
// neither break the line nor reach the terminal.
func (l *Lines) Add(format string, args ...any) {
	l.WriteString(strings.TrimRight(usererr.OneLine(fmt.Sprintf(format, args...)), " ") + "\n")
}
