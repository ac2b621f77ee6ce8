// Package sim runs faresim scenarios from Go.
//
// [Load] or [Parse] reads a scenario, and [Run] simulates it into a run folder, just as faresim run does. The [Result]
// holds the run's summary, and reads its records from the folder. [Open] returns the result of an earlier run.
//
//	s, err := sim.Load("scenario.yaml", "fares.caps.daily.amount=6")
//	result, err := sim.Run(ctx, s, sim.Options{Out: "runs/capped"})
//	fmt.Println(result.Summary.Money.Fares)
//
// The same scenario and seed give the same result on any machine. A problem in the scenario or its input files is
// reported as an [*Error], and so is a fare rule that breaks its declared traits. A failed audit or a missed threshold
// is not an error: it is part of the summary.
//
// The built-in card schemes are registered by importing this package. To add a scheme or a fare rule, import the
// package that registers it before loading a scenario.
//
// All of this package is supported API. Its subpackages are not.
package sim
