package cli

import (
	"cmp"
	"math"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/analytics/report"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/loadtest"
)

// This file has the flags of "faresim load" that set its schedule.

type loadFlags struct {
	senderFlags
	targetFlags
	output loadOutputFlags

	rate, speed, maxRate numberFlag
	ramp, from           string
	duration             time.Duration
	search, asJSON       bool
	thresholds           []string
}

const maxLoadDuration = 7 * 24 * time.Hour

func (f *loadFlags) addTo(command *cobra.Command) {
	f.senderFlags.addTo(command)
	f.targetFlags.addTo(command)
	flags := command.Flags()
	flags.Var(&f.rate, "rate", "records a second; with --search, where it starts (default 1000)")
	flags.Var(&f.speed, "speed", "replay at the times of the uploads, sped up by this factor")
	flags.StringVar(&f.ramp, "ramp", "", "change the rate linearly, as `FROM:TO` records a second")
	flags.BoolVar(&f.search, "search", false, "find the highest fixed rate that meets the thresholds, to within 5%")
	flags.Var(&f.maxRate, "max-rate", "the highest rate that --search tries")
	flags.DurationVar(&f.duration, "duration", 0,
		"how long to send, in each trial of a search (default 1m, or with --speed to the end of the run)")
	flags.StringVar(&f.from, "from", "", "start at this `time` of the run's first day, as 07:30")
	flags.StringArrayVar(&f.thresholds, "threshold", nil,
		"a `comparison` on a field of the --json output, as 'measured_ack_ms.p99 < 500'; may be repeated")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
}

// check rejects invalid values, conflicting flags, and any flag that would be ignored. If --max-rate is not given,
// check also lowers its default so that a trial stays within loadtest.MaxRecords records.
func (f *loadFlags) check(command *cobra.Command) error {
	given := func(names ...string) []string { return givenFlags(command, names...) }
	if err := f.checkSender(); err != nil {
		return err
	}
	scheduleFlags := given("speed", "ramp", "rate")
	if f.search {
		scheduleFlags = append(given("speed", "ramp"), "search")
	}
	for name, value := range map[string]numberFlag{"rate": f.rate, "speed": f.speed, "max-rate": f.maxRate} {
		if value == 0 && len(given(name)) > 0 {
			return flagError(name, "cannot be 0; give a positive number")
		}
	}
	if len(given("max-rate")) == 0 && f.duration > 0 {
		f.maxRate = min(f.maxRate, numberFlag(math.Floor(loadtest.MaxRecords/f.duration.Seconds())))
	}
	switch {
	case len(scheduleFlags) == 0:
		return usererr.Place{File: "load"}.Errorf("has no schedule; give --rate, --speed, --ramp or --search")
	case len(scheduleFlags) > 1:
		return flagError(scheduleFlags[0], "cannot be combined with --%s; keep one", scheduleFlags[1])
	case !f.search && len(given("max-rate")) > 0:
		return flagError("max-rate", "is for --search; remove it")
	case f.search && f.rate > f.maxRate:
		return flagError("rate", "is above --max-rate; lower it")
	case len(given("duration")) > 0 && (f.duration < time.Millisecond || f.duration > maxLoadDuration):
		return flagError("duration", "cannot be %s; give from 1ms to %s", f.duration, maxLoadDuration)
	}
	return f.checkTarget(command)
}

func (f *loadFlags) trialDuration() time.Duration { return cmp.Or(f.duration, time.Minute) }

// firstRate returns the rate at which a search starts, in records a second.
func (f *loadFlags) firstRate() numberFlag { return cmp.Or(f.rate, min(1000, f.maxRate)) }

var rampSeparator = regexp.MustCompile(`:|\.\.|-`)

// schedule returns the sending schedule that the flags describe. For a search it returns the schedule at the highest
// rate, so that the limits are checked before the first trial.
func (f *loadFlags) schedule(stream *loadtest.Stream) (s loadtest.Schedule, err error) {
	switch {
	case f.search:
		s = loadtest.AtRate(float64(f.maxRate), f.trialDuration())
	case f.speed > 0:
		s = stream.AtSpeed(float64(f.speed), f.duration)
	case f.rate > 0:
		s = loadtest.AtRate(float64(f.rate), f.sendDuration(stream, f.rate))
	default:
		var from, to numberFlag
		ends := rampSeparator.Split(f.ramp, 2)
		if len(ends) < 2 || from.Set(ends[0]) != nil || to.Set(ends[1]) != nil || from+to == 0 {
			return s, flagError("ramp", "cannot be %q; write two rates, as in 1000:50000", f.ramp)
		}
		s = loadtest.OnRamp(float64(from), float64(to), f.sendDuration(stream, (from+to)/2))
	}
	if f.original {
		s = s.UpTo(stream.Remaining())
	}
	if s.Records == 0 {
		return s, flagError("from",
			"the run has no upload in the %s that follow %s; give a busier time, or a longer --duration",
			time.Duration(float64(s.Length)*float64(f.speed)), f.from)
	}
	if s.Records > loadtest.MaxRecords || s.Length > maxLoadDuration {
		return s, flagError("duration", "%s is more than one test can do (%s records, %s); shorten it", s.Name,
			report.Count(loadtest.MaxRecords), maxLoadDuration)
	}
	return s, nil
}
