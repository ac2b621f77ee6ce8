package trace

import (
	"time"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/internal/output"
	"github.com/faresim/faresim/sim/engine"
)

// BankEvent is a step in collecting a bank card's fares. Its fields mean the same as in [record.BankEvent].
type BankEvent struct {
	Time   time.Time            `json:"time"`
	Token  int64                `json:"token"`
	Kind   record.BankEventKind `json:"kind"`
	Result string               `json:"result,omitempty"`
	Amount int64                `json:"amount"`
	Debt   int64                `json:"debt"`
}

func describeBankEvents(model *engine.Model, snapshot agents.Snapshot) (events []BankEvent, err error) {
	p := model.NewPassenger(nil)
	if err := p.Resume(snapshot); err != nil {
		return nil, err
	}
	for _, e := range p.BankEvents() {
		events = append(events, BankEvent{
			Time: localTime(model, e.TimeMs), Token: e.Token, Kind: e.Kind, Result: e.Result, Amount: e.Amount, Debt: e.Debt,
		})
	}
	return events, nil
}

func (d *Day) writeBankEvents(w *output.Lines) {
	w.Add("The back office, if each record arrives at its device's next connection:")
	var token int64
	for _, e := range d.BankEvents {
		if e.Token != token {
			token = e.Token
			w.Add("  Token %d", token)
		}
		var amount, debt string
		if e.Amount != 0 {
			amount = d.amount(e.Amount)
		}
		if e.Debt != 0 {
			debt = "owes " + d.amount(e.Debt)
		}
		w.Add("    %s  %-10s %8s  %-8s  %s", e.Time.Format(time.DateTime), withSpaces(e.Kind), amount, e.Result, debt)
	}
}
