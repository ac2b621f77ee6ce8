package timeofday

import (
	"math"

	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/sim/demand/counts"
	"github.com/faresim/faresim/sim/demand/od"
)

// markedOdds is the least attraction of a workplace, and its inverse the greatest attraction of a home. The average
// trip's station has 1.
const markedOdds = 3

func (in Input) role(station int32) Role {
	if int(station) >= len(in.Roles) {
		return Unmarked
	}
	return in.Roles[station]
}

// A station's attraction is at first its share of the taps, raised to a power. The power is high in a city with one
// centre, and 0 where the size of a station says nothing about its role. Counts choose among the powers.
const (
	assumedPower = 2
	maxPower     = 3
)

// assumeAttraction guesses that people work where the stations are busy, and corrects that by the marked roles.
func assumeAttraction(in Input, power int) []float64 {
	taps := make([]float64, in.Stations)
	for _, trips := range in.Trips.All() {
		taps[trips.From] += number(trips.Millionths)
		taps[trips.To] += number(trips.Millionths)
	}
	var sum, squares float64
	for _, n := range taps {
		sum += n
		squares += float64(n * n)
	}
	typical := (squares+1)/(sum+1) + 1 // the added taps allow for a table without trips
	attraction := make([]float64, in.Stations)
	for station, n := range taps {
		odds := 1.0
		for range power {
			odds = bounded(float64(odds * ((n + 1) / typical)))
		}
		switch in.role(int32(station)) {
		case Home:
			odds = min(odds, 1) / markedOdds
		case Workplace:
			odds = float64(max(odds, 1) * markedOdds)
		case Unmarked:
		}
		attraction[station] = odds
	}
	return attraction
}

// evidence compares some trips in the model with what the counts suggest for them.
type evidence struct{ modelled, suggested float64 }

func (e *evidence) add(other evidence) {
	e.modelled += other.modelled
	e.suggested += other.suggested
}

// ratio is the correction that the counts suggest. The added trip keeps it near 1 where there is little to go by.
func (e *evidence) ratio() float64 { return (e.suggested + 1) / (e.modelled + 1) }

const (
	// directionRounds is the number of calls of [Model.improveDirections].
	directionRounds = 20
	// The curves and the attractions are few numbers, so a sample of a large table is enough to estimate them.
	minSampleRows        = 10_000
	sampleRowsPerStation = 50
)

// fitDirections estimates the curves and the attractions. It leaves the trips loaded.
func (m *Model) fitDirections(counted []*end) {
	if m.findBasis().Shares[Fitted] == 0 {
		return
	}
	rows := sampleRows(m.in.Trips, max(minSampleRows, sampleRowsPerStation*m.in.Stations))
	m.choosePower(rows, counted)
	for range directionRounds {
		m.load(rows)
		m.compareAll(counted)
		m.improveDirections(rows)
	}
	m.load(m.in.Trips)
}

// choosePower starts the attractions from the power that suits the counts best. It matters most for the stations that
// were not counted.
func (m *Model) choosePower(rows *od.Day, counted []*end) {
	best := m.attraction
	minError := math.Inf(1)
	for power := range maxPower + 1 {
		m.attraction = assumeAttraction(m.in, power)
		m.load(rows)
		if errorSum := m.compareAll(counted); errorSum < minError {
			best = m.attraction
			minError = errorSum
		}
	}
	m.attraction = best
}

// sampleRows returns at most limit rows that stand for the whole table. It divides the trips into that many equal
// parts, and picks one trip from each.
func sampleRows(table *od.Day, limit int) *od.Day {
	if table.Len() <= limit {
		return table
	}
	var total int64
	for _, trips := range table.All() {
		total += trips.Millionths
	}
	step := total/int64(limit) + 1
	// Even steps could fall on the same origins for every destination.
	rng := random.New(0, "sample of rows", 0)
	var sample od.Builder
	var stratum, passed int64
	next := rng.Below(step)
	for _, trips := range table.All() {
		passed += trips.Millionths
		trips.Millionths = 0
		for next < passed {
			trips.Millionths += step
			stratum++
			next = stratum*step + rng.Below(step)
		}
		if trips.Millionths > 0 {
			sample.Add(trips)
		}
	}
	return sample.Day()
}

// improveDirections is one step of expectation-maximisation of the curves and the attractions.
//
// A station has one attraction for both its entries and its exits. So if many people leave it in the evening, it
// becomes a home, and many will enter it in the morning.
func (m *Model) improveDirections(rows *od.Day) {
	outboundBySlot := make([]evidence, m.grid.slots)
	backBySlot := make([]evidence, m.grid.slots)
	asWorkplace := make([]evidence, m.in.Stations)
	asHome := make([]evidence, m.in.Stations)
	var pieces []piece
	for _, trips := range rows.All() {
		entries := &m.ends[counts.Entries][trips.From]
		exits := &m.ends[counts.Exits][trips.To]
		if isSet(trips.Time) || entries.coverage+exits.coverage == 0 {
			continue
		}
		// Where both ends were counted, the two suggestions are averaged.
		entryRatio := entries.ratio
		exitRatio := exits.ratio
		entryWeight := entries.coverage / (entries.coverage + exits.coverage)
		if entries.coverage == 0 {
			entryRatio = m.ones
		}
		if exits.coverage == 0 {
			exitRatio = m.ones
		}

		var total float64
		pieces, total = m.density(pieces[:0], trips, m.limitsOf(trips))
		scale := number(trips.Millionths) / total
		var outbound, back evidence
		for i := range pieces {
			p := &pieces[i]
			ratio := float64(entryWeight*entryRatio[p.entrySlot]) + float64((1-entryWeight)*exitRatio[p.exitSlot])
			leaving := suggest(float64(p.outbound*scale), ratio)
			returning := suggest(float64(p.back*scale), ratio)
			outboundBySlot[p.exitSlot].add(leaving)
			backBySlot[p.entrySlot].add(returning)
			outbound.add(leaving)
			back.add(returning)
		}
		asHome[trips.From].add(outbound)
		asWorkplace[trips.To].add(outbound)
		asWorkplace[trips.From].add(back)
		asHome[trips.To].add(back)
	}
	correctCurve(m.outbound, outboundBySlot)
	correctCurve(m.back, backBySlot)
	for station, odds := range m.attraction {
		// The other end of each trip is corrected too, so each takes half of the step.
		step := math.Sqrt(asWorkplace[station].ratio() / asHome[station].ratio())
		m.attraction[station] = bounded(float64(odds * step))
	}
}

func suggest(modelled, ratio float64) evidence {
	return evidence{modelled: modelled, suggested: float64(modelled * ratio)}
}

func correctCurve(weights []float64, bySlot []evidence) {
	ratios := make([]float64, len(bySlot))
	for slot := range bySlot {
		ratios[slot] = bySlot[slot].ratio()
	}
	smooth(ratios)
	for slot, ratio := range ratios {
		weights[slot] = float64(weights[slot] * ratio)
	}
}
