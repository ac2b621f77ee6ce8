package engine

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/settlement"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/analytics/threshold"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/charging"
	"github.com/faresim/faresim/sim/assets"
	"github.com/faresim/faresim/sim/demand"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
	"github.com/faresim/faresim/sim/response"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// ModelVersion goes up with every change that could give some scenario another result.
const ModelVersion = 8

// Model is a scenario with its inputs read and checked. The stages only read it, so they may share one.
type Model struct {
	// Scenario has every setting that was left on auto filled in, except for the number of gates.
	Scenario   *scenario.Scenario
	Rules      *charging.Rules
	Settlement *settlement.Agreement
	Demand     demand.Source
	// NormalDemand is Demand without events and disruptions. Its passengers have the same numbers in both.
	NormalDemand demand.Source
	// DemandBasis says where the demand came from. Its counts are left empty.
	DemandBasis summary.Demand
	// Trips is the table of demand.od, or nil.
	Trips od.Table
	// IsRough, SkippedCPU, SkippedBytes and SkippedPeakBytes are as in [demand.Compiled].
	IsRough          bool
	SkippedCPU       time.Duration
	SkippedBytes     int64
	SkippedPeakBytes int64
	// Counts are those of demand.counts, or nil. CountsUsed is set if the demand was fitted to them.
	Counts     counts.Table
	CountsUsed bool
	// Reference has the Scenario and Rules of riders.reference, if riders respond to it. Otherwise it is nil.
	Reference *Model
	Agents    agents.Config
	Equipment *Equipment
	Notices   usererr.Notices
	// Shards is the same for every stage. It follows the size of the job, and never the machine.
	Shards int

	// PoolSample lists the passengers who get physical cards, in order. The caller sets Pooled to their days before
	// the stages run.
	PoolSample []int64
	Pooled     *Pooled

	response        *response.Step // nil if no rider chooses a product or responds to prices
	badDays         demand.BadDays
	existing        assets.Existing
	closedArrays    []closedArray
	vehicles        []vehicleType // by route
	keys            sam.Keys
	cardConfig      cards.Config
	timings         timings
	collectionCosts map[string]collectionCost // by medium
	thresholds      []threshold.Threshold
	// sampledFromJourneys is the journeys of the whole run if the model is from [Model.WithRiders], and otherwise 0.
	sampledFromJourneys int64
}

// Journeys returns the number that the passengers ask for over the whole run.
func (m *Model) Journeys() int64 { return m.Demand.Journeys() }

// NewPassenger returns an agent that hands every tap to emit.
func (m *Model) NewPassenger(emit func(*record.Tap)) *agents.Passenger {
	return agents.NewPassenger(&m.Agents, emit)
}

// Fingerprint differs between two processes whose shards of one scenario must not be put together: they have
// different model versions, or read the inputs differently, as with another time zone database.
func (m *Model) Fingerprint() string {
	net := m.Rules.Net
	inputs := fmt.Sprint(net.Epoch.Unix(), net.DayStarts, len(net.Runs), len(m.Rules.Sites.List),
		m.Demand.Passengers(), m.Journeys(), m.Shards)
	fingerprint := fmt.Sprintf("model %d, reading %08x", ModelVersion, uint32(xxh3.HashString(inputs)))
	if rules := resolve.RuleNames(m.Scenario); len(rules) > 0 {
		fingerprint += fmt.Sprint(", fare rules ", rules)
	}
	return fingerprint
}

// PortableNotices returns the notices with each input named without its folder, so that they are the same on any
// machine.
func (m *Model) PortableNotices() usererr.Notices {
	notices := usererr.Notices{}
	for _, notice := range m.Notices {
		notice.File = m.portableName(notice.File)
		notices = append(notices, notice)
	}
	return notices
}

func (m *Model) portableName(path string) string {
	for _, source := range m.Rules.Net.Sources {
		if path == source.Path {
			return source.Name
		}
		if filepath.Dir(path) == filepath.Clean(source.Path) {
			return source.Name + "/" + filepath.Base(path)
		}
	}
	return filepath.Base(path)
}
