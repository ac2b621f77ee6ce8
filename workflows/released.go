package workflows

import (
	"fmt"
	"time"

	"go.temporal.io/sdk/workflow"
)

// runReleased issues the commands of the [Run] workflow of earlier releases, so that their histories replay. It waited
// for ingest after every stage. Such a run gets no further on this worker, whose model has another version.
func runReleased(ctx workflow.Context, job Job, progress *Progress) error {
	for shards, resends := allShards(job.Shards), 0; len(shards) > 0; resends++ {
		if resends > maxResends {
			return recordFailure(ctx, &job, errRecordsLost(job.Stages[0], len(shards)))
		}
		if _, err := runShards(ctx, &job, shards, startCohort, progress); err != nil {
			return recordFailure(ctx, &job, err)
		}
		var result IngestResult
		err := workflow.ExecuteActivity(ctx, awaitIngestActivity, IngestTask{Inputs: job.Inputs}).Get(ctx, &result)
		if err != nil {
			return recordFailure(ctx, &job, err)
		}
		shards = result.IncompleteShards
	}
	if ctx.Err() != nil {
		return recordFailure(ctx, &job, ctx.Err())
	}
	if len(job.Stages) > 1 {
		job.Stages = job.Stages[1:]
		return workflow.NewContinueAsNewError(ctx, Run, job)
	}
	if err := workflow.ExecuteActivity(ctx, finishRunActivity, job, time.Duration(0)).Get(ctx, nil); err != nil {
		return recordFailure(ctx, &job, err)
	}
	return nil
}

func startCohort(ctx workflow.Context, task ShardTask) workflow.Future {
	ctx = workflow.WithChildOptions(ctx, workflow.ChildWorkflowOptions{
		WorkflowID:          fmt.Sprintf("%s/%s/%d", workflow.GetInfo(ctx).WorkflowExecution.ID, task.Stage, task.Shard),
		WaitForCancellation: true,
	})
	return workflow.ExecuteChildWorkflow(ctx, Cohort, task)
}

// Cohort is the child workflow in which earlier releases ran each shard.
func Cohort(ctx workflow.Context, task ShardTask) (result ShardResult, err error) {
	err = startShardActivity(ctx, task).Get(ctx, &result)
	return result, err
}
