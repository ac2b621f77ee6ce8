package kafka

import (
	"cmp"
	"context"
	"fmt"

	"github.com/segmentio/kafka-go"
)

// Partition names one.
type Partition struct {
	Topic  string
	Number int
}

// Offsets holds a place in each partition.
type Offsets map[Partition]int64

// Ends is where the next messages will go.
func (c *Cluster) Ends(ctx context.Context) (Offsets, error) {
	ends, err := c.listOffsets(ctx, kafka.LastOffsetOf)
	return ends, c.Fail(err)
}

func (c *Cluster) listOffsets(ctx context.Context, ask func(partition int) kafka.OffsetRequest) (Offsets, error) {
	known, err := c.client.Metadata(ctx, &kafka.MetadataRequest{Topics: c.topics()})
	if err != nil {
		return nil, err
	}
	request := &kafka.ListOffsetsRequest{Topics: map[string][]kafka.OffsetRequest{}}
	for _, topic := range known.Topics {
		if topic.Error != nil {
			return nil, fmt.Errorf("topic %s: %w", topic.Name, topic.Error)
		}
		for _, partition := range topic.Partitions {
			request.Topics[topic.Name] = append(request.Topics[topic.Name], ask(partition.ID))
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
			offsets[Partition{topic, p.Partition}] = max(p.FirstOffset, p.LastOffset) // the one not asked for is -1
		}
	}
	return offsets, nil
}

// Lag is a number of messages for each topic.
type Lag map[string]int64

// Total adds the topics up.
func (l Lag) Total() (total int64) {
	for _, messages := range l {
		total += messages
	}
	return total
}

// Behind counts the messages before some ends that ingest has yet to store. It asks the brokers, so it
// is right when ingest is stuck or gone too. With nil it takes the present ends.
func (c *Cluster) Behind(ctx context.Context, ends Offsets) (_ Lag, err error) {
	defer func() { err = c.Fail(err) }()
	firsts, err := c.listOffsets(ctx, kafka.FirstOffsetOf)
	if err != nil {
		return nil, err
	}
	committed, err := c.committed(ctx, firsts)
	if err != nil {
		return nil, err
	}
	present, err := c.Ends(ctx) // asked last, so that no sound commit can lie beyond it
	if err != nil {
		return nil, err
	}
	if ends == nil {
		ends = present
	}
	lag := Lag{}
	for p, end := range ends {
		stored := firsts[p]             // what has expired will never be stored
		if committed[p] <= present[p] { // or else the partition has lost its tail, and ingest will read it again
			stored = max(stored, committed[p])
		}
		lag[p.Topic] += max(0, min(end, present[p])-stored)
	}
	return lag, nil
}

func (c *Cluster) committed(ctx context.Context, partitions Offsets) (Offsets, error) {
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
			offsets[Partition{topic, p.Partition}], response.Error = p.CommittedOffset, cmp.Or(response.Error, p.Error)
		}
	}
	if response.Error != nil {
		return nil, fmt.Errorf("group %s: %w", c.group, response.Error)
	}
	return offsets, nil
}
