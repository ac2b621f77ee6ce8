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

// progressBar shows each stage's share done, its rate and its time left. It is silent unless it has a terminal.
type progressBar struct {
	terminal io.Writer
	stop     func()
}

func newProgressBar(out io.Writer) *progressBar {
	p := &progressBar{stop: func() {}}
	if file, isFile := out.(*os.File); isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal = file
	}
	return p
}

// start implements [engine.Progress]. Workers only add to a counter, which a ticker draws.
func (p *progressBar) start(name, unit string, work int64) func(int64) {
	if p.clear(); p.terminal == nil || work == 0 {
		return func(int64) {}
	}
	label := name
	if i := slices.Index(engine.StageNames(), name); i >= 0 {
		label = fmt.Sprintf("%d/%d %-5s", i+1, len(engine.Stages), name)
	}
	bar := progressbar.NewOptions64(work,
		progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetWidth(20), progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionSetDescription(label),
		progressbar.OptionShowIts(), progressbar.OptionSetItsString(unit), progressbar.OptionSetPredictTime(true),
	)
	var done atomic.Int64
	quit, gone := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(gone)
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
		<-gone
	}
	return func(units int64) { done.Add(units) }
}

// noteFor returns what prints a line of text. The bar is drawn again below it.
func (p *progressBar) noteFor(command *cobra.Command) func(string) {
	return func(text string) {
		if p.terminal != nil {
			_, _ = fmt.Fprint(p.terminal, "\r\x1b[2K")
		}
		tell(command, text)
	}
}

func (p *progressBar) clear() {
	p.stop()
	p.stop = func() {}
}
