package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/sim/loadtest"
)

// senderFlags are the flags of "faresim load" that say which records are sent, and how they are batched.
type senderFlags struct {
	linger   time.Duration
	original bool
}

const maxLinger = time.Minute

func (f *senderFlags) addTo(command *cobra.Command) {
	flags := command.Flags()
	flags.DurationVar(&f.linger, "linger", 0,
		"how long a record may wait for its batch to fill (default none, or up to 250ms in a search over HTTP)")
	flags.BoolVar(&f.original, "original", false,
		"send the run's own cards and devices, once and unchanged, as faresim reconcile needs")
}

func (f *loadFlags) checkSender() error {
	_, isTime := clock.ParseTime(f.from)
	switch {
	case f.from != "" && !isTime:
		return flagError("from", "%q is not a time of day; write one such as 07:30", f.from)
	case f.linger < 0 || f.linger > maxLinger:
		return flagError("linger", "cannot be %s; give up to a minute", f.linger)
	case f.original && f.search:
		return flagError("original", "cannot be combined with --search, whose trials each need fresh records; keep one")
	}
	return nil
}

// configureSender applies --linger, --original and --from to a test that has its stream.
func (f *loadFlags) configureSender(command *cobra.Command, test *loadtest.Test) error {
	if command.Flags().Changed("linger") {
		test.Linger = &f.linger
	}
	test.Stream.Original = f.original
	if f.from == "" {
		return nil
	}
	from, _ := clock.ParseTime(f.from)
	if found, err := test.Stream.SkipTo(from); err != nil || found {
		return err
	}
	return flagError("from", "the run has no transaction from %s on; give an earlier time", f.from)
}

// sendDuration returns the length of a schedule with the given mean rate. With --original, the default is as long as
// the run's records last.
func (f *loadFlags) sendDuration(stream *loadtest.Stream, meanRate numberFlag) time.Duration {
	if f.original && f.duration == 0 {
		return stream.TimeToSend(float64(meanRate))
	}
	return f.trialDuration()
}
