package kafka

import (
	"cmp"
	"context"
	"fmt"

	"github.com/segmentio/kafka-go"
)

// Partition identifies one partition of a topic.
type Partition struct {
	Topic  string
	Number int
}

// Offsets holds an offset for each partition.
type Offsets map[Partition]int64

// EndOffsets returns the offset that the next message will get in each partition of both topics.
func (c *Cluster) EndOffsets(ctx context.Context) (Offsets, error) {
	ends, err := c.listOffsets(ctx, kafka.LastOffsetOf)
	return ends, c.WrapError(err)
}

// listOffsets returns the first or the last offset of each partition, depending on the request that newRequest makes.
func (c *Cluster) listOffsets(ctx context.Context, newRequest func(int) kafka.OffsetRequest) (Offsets, error) {
	metadata, err := c.client.Metadata(ctx, &kafka.MetadataRequest{Topics: c.topics()})
	if err != nil {
		return nil, err
	}
	request := &kafka.ListOffsetsRequest{Topics: map[string][]kafka.OffsetRequest{}}
	for _, topic := range metadata.Topics {
		if topic.Error != nil {
			return nil, fmt.Errorf("topic %s: %w", topic.Name, topic.Error)
		}
		for _, partition := range topic.Partitions {
			request.Topics[topic.Name] = append(request.Topics[topic.Name], newRequest(partition.ID))
		}
	}
	listed, err := c.client.ListOffsets(ctx, request)
	if err != nil {
		return nil, err
	}
	offsets := Offsets{}
	for topic, partitions := range listed.Topics {
		for _, p := range partitions {
			if p.Error != nil {
				return nil, fmt.Errorf("topic %s: %w", topic, p.Error)
			}
			// The offset that was not requested is -1.
			offsets[Partition{Topic: topic, Number: p.Partition}] = max(p.FirstOffset, p.LastOffset)
		}
	}
	return offsets, nil
}

// Lag is the number of messages that ingest has not stored yet, by topic.
type Lag map[string]int64

// Total returns the lag summed over the topics.
func (l Lag) Total() (total int64) {
	for _, messages := range l {
		total += messages
	}
	return total
}

// IngestLag counts the messages before the given end offsets that ingest has not committed yet. If ends is nil, it uses
// the current end offsets. It asks the brokers and not ingest, so it also works when ingest is stuck or not running.
func (c *Cluster) IngestLag(ctx context.Context, ends Offsets) (_ Lag, err error) {
	defer func() { err = c.WrapError(err) }()
	firsts, err := c.listOffsets(ctx, kafka.FirstOffsetOf)
	if err != nil {
		return nil, err
	}
	committed, err := c.committedOffsets(ctx, firsts)
	if err != nil {
		return nil, err
	}
	currentEnds, err := c.EndOffsets(ctx) // fetched last, so that no valid commit can be beyond these offsets
	if err != nil {
		return nil, err
	}
	if ends == nil {
		ends = currentEnds
	}
	lag := Lag{}
	for p, end := range ends {
		stored := firsts[p] // expired messages will never be stored, so they do not count as lag
		// A commit beyond the end means that the partition has lost messages, and ingest will read it from its start.
		if committed[p] <= currentEnds[p] {
			stored = max(stored, committed[p])
		}
		lag[p.Topic] += max(0, min(end, currentEnds[p])-stored)
	}
	return lag, nil
}

func (c *Cluster) committedOffsets(ctx context.Context, partitions Offsets) (Offsets, error) {
	request := &kafka.OffsetFetchRequest{GroupID: c.group, Topics: map[string][]int{}}
	for p := range partitions {
		request.Topics[p.Topic] = append(request.Topics[p.Topic], p.Number)
	}
	response, err := c.client.OffsetFetch(ctx, request)
	if err != nil {
		return nil, err
	}
	offsets := Offsets{}
	for topic, partitions := range response.Topics {
		for _, p := range partitions {
			offsets[Partition{Topic: topic, Number: p.Partition}] = p.CommittedOffset
			response.Error = cmp.Or(response.Error, p.Error)
		}
	}
	if response.Error != nil {
		return nil, fmt.Errorf("group %s: %w", c.group, response.Error)
	}
	return offsets, nil
}
