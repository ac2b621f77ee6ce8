package loadtest

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/faresim/faresim/analytics/kafka"
)

func TestTopicGetsOneTemplatedMessageForEachRecord(t *testing.T) {
	must := func(errs ...error) {
		t.Helper()
		if err := errors.Join(errs...); err != nil {
			t.Fatal(err)
		}
	}
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "taps"))
	must(err)
	defer broker.Close()
	misspelt, err := kafka.NewTopic(broker.ListenAddrs()[0], "tabs")
	must(err)
	defer misspelt.Close()
	if err := misspelt.Open(t.Context()); err == nil || !strings.Contains(err.Error(), `no topic "tabs"`) {
		t.Errorf("a missing topic: %v", err)
	}

	topic, err := kafka.NewTopic(broker.ListenAddrs()[0], "taps")
	must(err)
	defer topic.Close()
	path := filepath.Join(t.TempDir(), "tap.tmpl")
	must(topic.Open(t.Context()), os.WriteFile(path, []byte(`{{range .Records}}<tap n="{{.Sequence}}"/>{{end}}`), 0o600))
	target, err := TopicTarget(topic, Encoding{BodyFile: path}, time.Minute)
	must(err)
	must(target.Send(t.Context(), sampleEntries()[:2]).Err)

	reader := kafkago.NewReader(kafkago.ReaderConfig{
		Brokers: broker.ListenAddrs(), Topic: "taps", MaxWait: 100 * time.Millisecond,
	})
	var got []string
	for range 2 {
		message, err := reader.ReadMessage(t.Context())
		must(err)
		got = append(got, string(message.Key)+" "+string(message.Value))
	}
	must(reader.Close())
	if !slices.Equal(got, []string{`1 <tap n="1"/>`, `2 <tap n="2"/>`}) {
		t.Error(got)
	}
}
