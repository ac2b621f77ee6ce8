// Package workflows runs simulations on a cluster. It has the Temporal workflows, their activities and the worker.
//
// There are two workflows. [Run] executes one stage of a simulation, or part of a large one, and continues as new:
//
//	Run ──► RunShard               an activity for each shard, a limited number at a time
//	    ──► MergeOutcomes          adds up the shards' tallies
//
// After the last stage it goes on:
//
//	──► Summarise              stores the summary and the report, which a client can then show
//	──► AwaitIngest            waits until ClickHouse has all the rows that the shards sent to Kafka
//	──► FinishRun              lists the run as finished
//
// [Journey] takes a single passenger through their day, with an activity for each presentation of the card and a timer
// for each ride:
//
//	on an emulated card:  StartDay, Tap ..., FinishDay
//	on a physical card:   LeaseCard, TapCard ..., ReadCard, and in every case ReturnCard
//
// The activities call the same stage and agent code as the local runner. Workers share nothing but the services.
// Inputs, tallies, tables and results are files in ClickHouse, and a workflow's history holds only their hashes. Service
// settings never pass through a workflow, so credentials cannot end up in a history.
//
// Saved histories must replay in later releases. The names of workflows, activities, queries and error types, and the
// JSON field names of every payload, must therefore stay as they are. A change to the order of a workflow's commands
// needs workflow.GetVersion.
//
// This package is not part of the supported API.
package workflows

import (
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/worker"
)

// The names of the activities, as stored in histories. Some differ from the names of the methods that implement them.
const (
	runShardActivity    = "Shard"
	mergeActivity       = "Merge"
	summariseActivity   = "Summarise"
	awaitIngestActivity = "Settle"
	finishRunActivity   = "Conclude"
	saveRunActivity     = "List"
	startDayActivity    = "StartDay"
	tapActivity         = "Tap"
	finishDayActivity   = "FinishDay"
	leaseCardActivity   = "LeaseCard"
	tapCardActivity     = "TapCard"
	readCardActivity    = "ReadCard"
	returnCardActivity  = "ReturnCard"
)

// The names of the queries.
const (
	// ProgressQuery is answered with a [Progress] by the Run and Journey workflows.
	ProgressQuery = "progress"
	// JourneyQuery takes the index of one of the passenger's journeys. The Journey workflow answers with that
	// trace.Journey, as far as it has been played. The workflow's result is too small to hold a month of taps.
	JourneyQuery = "journey"
)

// The types of application errors, as stored in histories.
const (
	fatalErrorType       = "Fatal"       // a retry would fail in the same way
	cardFailureErrorType = "CardFailure" // a physical card or its reader failed; the details are a pool.Failure
)

// workflowsByName maps the names stored in histories to the workflows. A workflow is started by its function, so each
// name must also be the name of its function.
var workflowsByName = map[string]any{"Run": Run, "Cohort": Cohort, "Journey": Journey}

// Register registers every workflow with a worker or a replayer.
func Register(r worker.WorkflowRegistry) {
	for _, workflow := range workflowsByName {
		r.RegisterWorkflow(workflow)
	}
}

// byName maps the names stored in histories to the activities.
func (a *Activities) byName() map[string]any {
	return map[string]any{
		runShardActivity:    a.RunShard,
		mergeActivity:       a.MergeOutcomes,
		summariseActivity:   a.Summarise,
		awaitIngestActivity: a.AwaitIngest,
		finishRunActivity:   a.FinishRun,
		saveRunActivity:     a.SaveRun,
		startDayActivity:    a.StartDay,
		tapActivity:         a.Tap,
		finishDayActivity:   a.FinishDay,
		leaseCardActivity:   a.LeaseCard,
		tapCardActivity:     a.TapCard,
		readCardActivity:    a.ReadCard,
		returnCardActivity:  a.ReturnCard,
	}
}

// activityRegistry is a worker, or the SDK's test environment.
type activityRegistry interface {
	RegisterActivityWithOptions(function any, options activity.RegisterOptions)
}

func (a *Activities) register(r activityRegistry) {
	for name, function := range a.byName() {
		r.RegisterActivityWithOptions(function, activity.RegisterOptions{Name: name})
	}
}
