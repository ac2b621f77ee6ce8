package loadtest

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/faresim/faresim/analytics/kafka"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/recordpb"
)

// Target is the system under test, to which the records are sent.
type Target struct {
	Name string
	// Send sends one batch, and must be safe for concurrent use. It may make several attempts.
	Send func(context.Context, []record.Entry) Outcome
	// MaxBatchSize is the maximum number of records in a batch.
	MaxBatchSize int
	// BatchInterval is the minimum time before a batch that is not full, unless the test lingers or follows uploads.
	BatchInterval time.Duration
	// ResponseTimeout is how long to wait for responses after the last record is sent.
	ResponseTimeout time.Duration
	// Resent counts the records that Send has retried. It is nil if the target cannot count them.
	Resent *atomic.Int64
}

// Outcome is what became of one batch.
type Outcome struct {
	Unacknowledged []int      // the indexes of the records that the target did not acknowledge
	Err            error      // why not, with secrets removed
	Responses      []Response // one for each HTTP request, retries included
}

// outcomeOf returns the outcome of a batch that succeeds or fails as a whole.
func outcomeOf(entries []record.Entry, err error) Outcome {
	outcome := Outcome{Err: err}
	if err != nil {
		for i := range entries {
			outcome.Unacknowledged = append(outcome.Unacknowledged, i)
		}
	}
	return outcome
}

// Kafka and files take records one by one, so their batches only save the sender work.
const (
	bulkBatchSize     = 10_000
	bulkBatchInterval = 20 * time.Millisecond
)

// KafkaTarget returns a target that sends to the cluster's transactions topic.
func KafkaTarget(cluster *kafka.Cluster, timeout time.Duration) Target {
	return Target{
		Name: cluster.String() + ", topic " + cluster.TransactionsTopic,
		Send: func(ctx context.Context, entries []record.Entry) Outcome {
			unacknowledged, err := cluster.Send(ctx, entries)
			return Outcome{Unacknowledged: unacknowledged, Err: err}
		},
		MaxBatchSize:    bulkBatchSize,
		BatchInterval:   bulkBatchInterval,
		ResponseTimeout: timeout,
	}
}

// TopicTarget returns a target that sends each record to a topic of the user's own, as one message.
func TopicTarget(topic *kafka.Topic, encoding Encoding, timeout time.Duration) (Target, error) {
	encode, err := encoding.recordEncoder()
	return Target{
		Name: topic.String(),
		Send: func(ctx context.Context, entries []record.Entry) Outcome {
			values := make([][]byte, len(entries))
			for i := range entries {
				var err error
				values[i], err = encode(entries[i : i+1])
				if err != nil {
					return outcomeOf(entries, err)
				}
			}
			unacknowledged, err := topic.Send(ctx, entries, values)
			return Outcome{Unacknowledged: unacknowledged, Err: err}
		},
		MaxBatchSize:    bulkBatchSize,
		BatchInterval:   bulkBatchInterval,
		ResponseTimeout: timeout,
	}, err
}

// Encoding says how records are written for a target. The zero value is the JSON form of records.proto.
type Encoding struct {
	Protobuf bool
	BodyFile string  // the path of a template, which overrides Protobuf
	Stream   *Stream // gives templates the run's currency and time zone; if nil, they use two decimals and UTC
}

// recordEncoder returns a function that encodes a batch of one record as a message of its own.
func (e Encoding) recordEncoder() (func([]record.Entry) ([]byte, error), error) {
	switch {
	case e.BodyFile != "":
		body, err := newTemplates(e.Stream).readBody(e.BodyFile, "", 1)
		return func(one []record.Entry) ([]byte, error) { return body.render(body.set.newBatch(one)) }, err
	case e.Protobuf:
		return func(one []record.Entry) ([]byte, error) { return recordpb.Append(nil, &one[0]), nil }, nil
	}
	return func(one []record.Entry) ([]byte, error) { return recordpb.AppendJSON(nil, &one[0]), nil }, nil
}
