package hardware

import (
	"context"
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/trace"
)

// A pool lends the physical cards on this machine's readers to simulated passengers, and a lease is one such loan. The
// model is the compiled simulation. To issue or personalise a card is to write its first data.

// Lease implements [DaySteps] with a card from this host's pool. It keeps no state between calls, because the pool
// finds the leased card by Name.
type Lease struct {
	Context   context.Context
	Model     *engine.Model
	Pool      *pool.Pool
	Name      string
	Passenger int64
}

// Start implements [DaySteps].
func (l *Lease) Start() (*Started, error) {
	const retryMargin = 2 * time.Minute // added to the longest ride, so that the lease survives a retry
	model, err := l.keyedModel()
	if err != nil {
		return nil, err
	}
	plan, err := trace.Start(l.Context, model, l.Passenger)
	if err != nil {
		return nil, err
	}
	p, err := l.resume(plan.Passenger)
	if err != nil {
		return nil, err
	}
	request := pool.Request{
		Lease: l.Name,
		Kind:  cards.Lookup(p.Kind().Name),
		Keys:  model.CardKeys(),
		Idle:  retryMargin,
	}
	for _, ride := range plan.Rides {
		simulated := time.Duration(ride.Out.AtMs-ride.In.AtMs) * time.Millisecond
		request.Idle = max(request.Idle, retryMargin+simulated/time.Duration(model.Scenario.Pool.Speed))
	}
	if err := l.Pool.Lease(l.Context, request); err != nil {
		return nil, err
	}
	started := &Started{Plan: *plan}
	return started, l.Pool.Use(l.Name, func(card *pool.Card) error {
		started.Reader, started.Emulated = card.Reader, card.Emulated
		return card.Personalise(l.Context, p.Kind().Scheme, p.Issue())
	})
}

// keyedModel returns the model with the pool's own keys, if it has any. Those stay on this host: nothing that a step
// returns holds a key.
func (l *Lease) keyedModel() (*engine.Model, error) { return l.Model.WithCardKeys(l.Pool.Keys()) }

// resume rebuilds a passenger from its saved state.
func (l *Lease) resume(snapshot agents.Snapshot) (*agents.Passenger, error) {
	model, err := l.keyedModel()
	if err != nil {
		return nil, err
	}
	p := model.NewPassenger(nil)
	return p, p.Resume(snapshot)
}

// physicalCard adapts a leased card to [agents.Physical].
type physicalCard struct {
	*pool.Card
	ctx context.Context
}

func (c physicalCard) Present() error { return c.Card.Present(c.ctx) }

// Step implements [DaySteps].
func (l *Lease) Step(step trace.StepRequest) (result *trace.StepResult, err error) {
	model, err := l.keyedModel()
	if err != nil {
		return nil, err
	}
	err = l.Pool.Use(l.Name, func(card *pool.Card) (err error) {
		result, err = trace.StepWithCard(model, step, physicalCard{Card: card, ctx: l.Context})
		return err
	})
	return result, err
}

// Finish implements [DaySteps].
func (l *Lease) Finish(snapshot agents.Snapshot) (closing record.Card, err error) {
	p, err := l.resume(snapshot)
	if err != nil {
		return closing, err
	}
	err = l.Pool.Use(l.Name, func(card *pool.Card) (err error) {
		p.Carry(physicalCard{Card: card, ctx: l.Context})
		closing, err = p.Finish()
		return err
	})
	return closing, err
}

// Return implements [DaySteps].
func (l *Lease) Return() { l.Pool.Return(l.Name) }
