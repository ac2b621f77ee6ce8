package cli

import (
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/faresim/faresim/sim/engine"
)

// progressBar shows the current step's percentage, rate and remaining time. It draws nothing unless its output is a
// terminal.
type progressBar struct {
	terminal io.Writer // nil if the output is not a terminal
	stop     func()    // erases the current bar and ends its goroutine
}

func newProgressBar(out io.Writer) *progressBar {
	p := &progressBar{stop: func() {}}
	if file, isFile := out.(*os.File); isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal = file
	}
	return p
}

// start replaces the current bar with a new one, and implements [engine.Progress]. The returned function only adds to
// a counter, so it is cheap for workers to call; a goroutine redraws the bar on a timer.
func (p *progressBar) start(name, unit string, work int64) func(int64) {
	p.clear()
	if p.terminal == nil || work == 0 {
		return func(int64) {}
	}
	label := name
	// A simulation runs in a fixed sequence of stages, so a stage's label also gives its position.
	if i := slices.Index(engine.StageNames(), name); i >= 0 {
		label = fmt.Sprintf("%d/%d %-5s", i+1, len(engine.Stages), name)
	}
	bar := progressbar.NewOptions64(work,
		progressbar.OptionSetWriter(p.terminal),
		progressbar.OptionSetWidth(20),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionSetDescription(label),
		progressbar.OptionShowIts(),
		progressbar.OptionSetItsString(unit),
		progressbar.OptionSetPredictTime(true),
	)
	var done atomic.Int64
	quit, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for ticks := time.Tick(100 * time.Millisecond); ; {
			select {
			case <-ticks:
				_ = bar.Set64(min(done.Load(), work-1)) // a bar that cannot be drawn must not stop the run
			case <-quit:
				_ = bar.Clear()
				return
			}
		}
	}()
	p.stop = func() {
		close(quit)
		<-stopped
	}
	return func(units int64) { done.Add(units) }
}

// messagePrinter returns a function that prints a message over the bar. The bar is then redrawn below the message.
func (p *progressBar) messagePrinter(command *cobra.Command) func(string) {
	return func(text string) {
		if p.terminal != nil {
			_, _ = fmt.Fprint(p.terminal, "\r\x1b[2K") // erase the line
		}
		printMessage(command, text)
	}
}

// clear erases the bar, if there is one.
func (p *progressBar) clear() {
	p.stop()
	p.stop = func() {}
}
