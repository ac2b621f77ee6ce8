package kafka

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/faresim/faresim/internal/conn"
)

// If a topic is missing when the group's leader assigns the partitions, kafka-go assigns none of either topic. Its
// partition watcher then compares later partition counts with its own first reading, and not with the assignment. A
// topic that appears between the two therefore goes unread for good. This file checks the assignment itself.

// coverageInterval is how often each member checks the group's assignment.
const coverageInterval = 2 * time.Second

var (
	errRebalancing = errors.New("has not been assigned its partitions yet")
	errUncovered   = errors.New("does not read every partition")
)

// CheckCoverage returns an error unless every partition of both topics is assigned to a member of the ingest group.
func (c *Cluster) CheckCoverage(ctx context.Context) (err error) {
	defer func() { err = c.WrapError(err) }()
	unassigned, err := c.EndOffsets(ctx)
	if err != nil {
		return err
	}
	partitions := len(unassigned)
	described, err := c.client.DescribeGroups(ctx, &kafka.DescribeGroupsRequest{GroupIDs: []string{c.group}})
	if err != nil {
		return fmt.Errorf("describing group %s: %w", c.group, err)
	}
	for _, group := range described.Groups {
		if group.Error != nil {
			return fmt.Errorf("describing group %s: %w", c.group, group.Error)
		}
		if group.GroupState != "Stable" {
			return fmt.Errorf("group %s %w", c.group, errRebalancing)
		}
		for _, member := range group.Members {
			for _, topic := range member.MemberAssignments.Topics {
				for _, number := range topic.Partitions {
					delete(unassigned, Partition{Topic: topic.Topic, Number: number})
				}
			}
		}
	}
	if len(unassigned) > 0 {
		return fmt.Errorf("group %s %w: %d of %d are assigned to no member", c.group, errUncovered, len(unassigned), partitions)
	}
	return nil
}

// watchCoverage returns when the group leaves a partition unassigned, or when ctx ends.
func (c *Cluster) watchCoverage(ctx context.Context, onError func(error)) {
	for conn.Sleep(ctx, coverageInterval) {
		err := c.CheckCoverage(ctx)
		if err != nil && ctx.Err() == nil && !errors.Is(err, errRebalancing) {
			onError(err)
		}
		if errors.Is(err, errUncovered) {
			return
		}
	}
}
