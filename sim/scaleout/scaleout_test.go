package scaleout

import (
	"slices"
	"strings"
	"testing"
)

func evenStage(shards int, seconds float64) Stage {
	return Stage{ShardsS: slices.Repeat([]float64{seconds}, shards)}
}

var testServices = Services{RowsPerS: 100, BytesPerS: 1000}

func TestEstimatesMatchSumsOnPaper(t *testing.T) {
	for name, c := range map[string]struct {
		timings    Timings
		want       Estimate
		totalS     float64
		bottleneck Bottleneck
	}{
		"two full waves": {
			timings: Timings{PrepareS: 1, Stages: []Stage{evenStage(16, 2)}},
			want:    Estimate{Workers: 8, SharedS: 4, SerialS: 1}, totalS: 5, bottleneck: None,
		},
		"a quarter of the workers have a shard, in two stages": {
			timings: Timings{Stages: []Stage{evenStage(16, 2), evenStage(16, 4)}},
			want:    Estimate{Workers: 64, SharedS: 1.5, ShardCountS: 4.5}, totalS: 6, bottleneck: ShardCount,
		},
		"the long shard starts after a short one": {
			timings: Timings{Stages: []Stage{{ShardsS: []float64{1, 1, 1, 1, 12}}}},
			want:    Estimate{Workers: 4, SharedS: 4, LongestShardS: 9}, totalS: 13, bottleneck: LongestShard,
		},
		"preparing, merging and summarising": {
			timings: Timings{PrepareS: 2, SummariseS: 1, Stages: []Stage{{ShardsS: []float64{3, 3}, MergeS: 0.5}}},
			want:    Estimate{Workers: 2, SharedS: 3, SerialS: 3.5}, totalS: 6.5, bottleneck: SerialSteps,
		},
		"rows take 10 s from the end of preparing": {
			timings: Timings{PrepareS: 1, Stages: []Stage{evenStage(8, 2)}, Rows: 1000, Bytes: 5000},
			want:    Estimate{Workers: 8, SharedS: 2, SerialS: 1, ServicesS: 8}, totalS: 11, bottleneck: Throughput,
		},
		"bytes take 20 s": {
			timings: Timings{Stages: []Stage{evenStage(8, 2)}, Rows: 1000, Bytes: 20_000},
			want:    Estimate{Workers: 8, SharedS: 2, ServicesS: 18}, totalS: 20, bottleneck: Throughput,
		},
		"nothing measured": {timings: Timings{Stages: []Stage{{}}}, want: Estimate{Workers: 8}},
	} {
		got := c.timings.Estimate(c.want.Workers, testServices)
		if got != c.want || got.TotalS() != c.totalS || got.Bottleneck() != c.bottleneck {
			t.Errorf("%s: got %+v, %v s and %q", name, got, got.TotalS(), got.Bottleneck())
		}
	}
}

func TestTextNamesTheFirstBottleneck(t *testing.T) {
	for want, timings := range map[string]Timings{
		// 64 s of work are 8 s on 8 workers, and 1 s on 64.
		"the serial steps, at 64 workers": {PrepareS: 2, Stages: []Stage{evenStage(256, 0.25)}},
		"none up to 256 workers":          {PrepareS: 2, Stages: []Stage{evenStage(256, 3)}},
	} {
		text := timings.Text(testServices)
		if !strings.Contains(text, "First bottleneck: "+want) || !strings.HasPrefix(text, "Extrapolated") {
			t.Errorf("want %q in:\n%s", want, text)
		}
	}
}
