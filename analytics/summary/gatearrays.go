package summary

import (
	"cmp"
	"slices"
	"time"

	"github.com/faresim/faresim/network/charging"
)

// GateArray describes one array of gates, with both of its directions.
type GateArray struct {
	// ID is the station's ID, followed by a slash and the array's name if it has one.
	ID string `json:"id"`
	// Station is the station's name.
	Station string `json:"station"`
	// Name is the array's name, if it has one.
	Name string `json:"name"`
	// Gates is the sum of Entry, Exit, Reversible and Wide.
	Gates int `json:"gates"`
	// Entry counts the fixed entry gates.
	Entry int `json:"entry"`
	// Exit counts the fixed exit gates.
	Exit int `json:"exit"`
	// Reversible counts the gates that follow Plan.
	Reversible int `json:"reversible"`
	// Wide counts the wide gates, which serve both directions.
	Wide int `json:"wide"`
	// Plan lists when reversible gates faced the entry, as stations.reversible_entry takes it. Otherwise they faced the
	// exit.
	Plan []string `json:"plan"`
	// PlanStated is set if the scenario gave the plan. Otherwise it was chosen from the demand.
	PlanStated bool `json:"plan_stated"`
	// Queue is the most people who waited at once, in both directions together.
	Queue QueueLength `json:"queue"`
	// EntryQueue is the most people who waited to enter.
	EntryQueue QueueLength `json:"entry_queue"`
	// ExitQueue is the most people who waited to leave.
	ExitQueue QueueLength `json:"exit_queue"`
	// AreaM2 is the floor for queues that the asset list gives the array, in square metres. It is nil if unknown.
	AreaM2 *int `json:"area_m2"`
	// WideRiders describes the waits of the riders who need a wide gate. They also count in their gate lines.
	WideRiders WideRiders `json:"wide_riders"`
	// WithoutGate counts the passages that no gate could serve, and that staff let through.
	WithoutGate int64 `json:"without_gate"`
	// GateOutWorstQuarterS is the wait in the worst quarter hour with any one gate out of order, other than a wide one,
	// in seconds. It is nil without stations.check_spare_gate.
	GateOutWorstQuarterS *float64 `json:"gate_out_worst_quarter_s"`
}

// QueueLength is a queue at its longest.
type QueueLength struct {
	// People counts those who wait, without those who are in a gate.
	People int64 `json:"people"`
	// AreaM2 is the floor that they take at the assumed stations.area_per_person, in square metres.
	AreaM2 float64 `json:"assumed_area_m2"`
	// At is when the queue first had that length, in the network's time zone. It is left out if nobody waited.
	At time.Time `json:"at,omitzero"`
}

// WideRiders describes the waits of the riders who need a wide gate, in both directions.
type WideRiders struct {
	// Passages counts the times that such a rider came to the array.
	Passages int64 `json:"passages"`
	// WaitMaxS is their longest wait, in seconds.
	WaitMaxS float64 `json:"wait_max_s"`
	// [PeakWait] is their worst quarter hour.
	PeakWait
}

// GateArrayTally holds the results of one array that are not those of a gate line.
type GateArrayTally struct {
	Entry       int        `json:"Entry,omitzero"`
	Exit        int        `json:"Exit,omitzero"`
	Reversible  int        `json:"Reversible,omitzero"`
	Wide        int        `json:"Wide,omitzero"`
	Plan        []string   `json:"Plan,omitzero"`
	PlanStated  bool       `json:"PlanStated,omitzero"`
	Queue       PeakTally  `json:"Queue,omitzero"`
	EntryQueue  PeakTally  `json:"EntryQueue,omitzero"`
	ExitQueue   PeakTally  `json:"ExitQueue,omitzero"`
	AreaM2      *int       `json:"AreaM2,omitzero"`
	WideRiders  QueueTally `json:"WideRiders,omitzero"`
	WideMaxMs   int64      `json:"WideMaxMs,omitzero"`
	WithoutGate int64      `json:"WithoutGate,omitzero"`
	GateOutMs   *int64     `json:"GateOutMs,omitzero"`
}

// PeakTally is a queue at its longest.
type PeakTally struct {
	People  int64 `json:"People"`
	AreaDm2 int64 `json:"AreaDm2"` // hundredths of a square metre
	AtMs    int64 `json:"AtMs"`    // Unix time
}

func (t PeakTally) length(zone *time.Location) QueueLength {
	if t.People == 0 {
		return QueueLength{}
	}
	return QueueLength{People: t.People, AreaM2: float64(t.AreaDm2) / 100, At: time.UnixMilli(t.AtMs).In(zone)}
}

// addGateArrays fills in s.GateArrays, and adds to s.Gates what belongs to no one gate line.
func (s *Summary) addGateArrays(rules *charging.Rules, tallies map[string]GateArrayTally) {
	zone := rules.Net.Sources[0].TimeZone
	s.GateArrays = []GateArray{}
	for _, array := range rules.Sites.Arrays {
		t, used := tallies[array.ID]
		if !used {
			continue
		}
		var gateOutS *float64
		if t.GateOutMs != nil {
			gateOutS = new(float64(*t.GateOutMs) / 1000)
			if worst := s.Gates.GateOutWorstQuarterS; worst == nil || *gateOutS > *worst {
				s.Gates.GateOutWorstQuarterS = gateOutS
			}
		}
		s.GateArrays = append(s.GateArrays, GateArray{
			ID:         array.ID,
			Station:    rules.Net.Stations.List[array.Station].Name,
			Name:       array.Name,
			Gates:      t.Entry + t.Exit + t.Reversible + t.Wide,
			Entry:      t.Entry,
			Exit:       t.Exit,
			Reversible: t.Reversible,
			Wide:       t.Wide,
			Plan:       append([]string{}, t.Plan...),
			PlanStated: t.PlanStated,
			Queue:      t.Queue.length(zone),
			EntryQueue: t.EntryQueue.length(zone),
			ExitQueue:  t.ExitQueue.length(zone),
			AreaM2:     t.AreaM2,
			WideRiders: WideRiders{
				Passages: t.WideRiders.Passages,
				WaitMaxS: float64(t.WideMaxMs) / 1000,
				PeakWait: t.WideRiders.PeakWait(rules.Net),
			},
			WithoutGate:          t.WithoutGate,
			GateOutWorstQuarterS: gateOutS,
		})
		s.Gates.Count += int64(t.Reversible + t.Wide)
		s.Gates.WithoutGate += t.WithoutGate
		s.Gates.LongestQueue = max(s.Gates.LongestQueue, t.Queue.People)
	}
	slices.SortFunc(s.GateArrays, func(a, b GateArray) int {
		return cmp.Or(cmp.Compare(b.Queue.People, a.Queue.People), cmp.Compare(a.ID, b.ID))
	})
}
