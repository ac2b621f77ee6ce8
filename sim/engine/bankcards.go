package engine

// This file connects the back office of bank cards to the stages.

import (
	"context"
	"slices"
	"strings"

	"github.com/faresim/faresim/agents"
	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/demand/taplog"
	"github.com/faresim/faresim/sim/scenario"
	"github.com/faresim/faresim/sim/scenario/resolve"
)

// compileBankPayments gives clearing and the passengers the same terms for collecting from bank cards. The model must
// have its cards and its demand, unless it only prices.
func compileBankPayments(m *Model) error {
	s := m.Scenario
	if err := numberDeclinedCards(m); err != nil {
		return err
	}
	if !slices.ContainsFunc(m.Agents.Cards, func(kind agents.CardKind) bool { return kind.Form == cards.BankCard }) {
		if s.HasForm(cards.BankCard) {
			noteUncollectedPayments(s, &m.Notices)
		}
		return nil
	}
	terms, err := resolve.BankPayments(s, m.Rules, &m.Notices)
	if err != nil {
		return err
	}
	noteDeclinedOnOtherMedia(m)
	sites, uplinks := m.Rules.Sites, m.Agents.Lists.Uplinks
	m.Settlement.Bank = &clearing.BankCards{
		Terms: terms,
		LastConnectionMs: func(id string, atMs int64) int64 {
			site, _ := sites.Find(id)
			return uplinks.ForSite(sites.List[site]).LastConnectionMs(atMs)
		},
	}
	for i := range m.Agents.Cards {
		if kind := &m.Agents.Cards[i]; kind.Form == cards.BankCard {
			kind.BackOffice = m.Settlement.ForMedium(kind.Name)
		}
	}
	return nil
}

// noteUncollectedPayments names the settings that a run for prices only does not use.
func noteUncollectedPayments(s *scenario.Scenario, notices *usererr.Notices) {
	var unused []string
	for _, setting := range s.BankPaymentSettings() {
		if !setting.IsDefault {
			unused = append(unused, strings.TrimPrefix(setting.Key, "bank_cards."))
		}
	}
	if unused != nil {
		notices.Add(usererr.Place{File: "bank_cards"},
			"a run for prices only collects no payments, so these keys have no effect: "+strings.Join(unused, ", "))
	}
}

// noteDeclinedOnOtherMedia says that bank_cards.declined may name riders who have no bank card. Their medium can depend
// on their group, which is not known until they are planned.
func noteDeclinedOnOtherMedia(m *Model) {
	if len(m.Scenario.BankCards.Declined) > 0 && len(m.Agents.Cards) > 1 {
		m.Notices.Add(usererr.Place{File: "bank_cards.declined"}, "has no effect on the passengers who draw another "+
			"medium than emv; to be sure of all, set cards.mix to emv")
	}
}

// declinedCardIDs lists the ids of a tap log that bank_cards.declined names.
func declinedCardIDs(s *scenario.Scenario) (ids []string) {
	for _, entry := range s.BankCards.Declined {
		ids = append(ids, entry.Cards...)
	}
	return ids
}

// numberDeclinedCards checks the cards of bank_cards.declined, and replaces the ids of a tap log with passenger numbers
// in the model's scenario. A run folder must hold no id, and its copy of the log has none.
func numberDeclinedCards(m *Model) error {
	s := m.Scenario
	replay, isLog := m.NormalDemand.(*taplog.Replay)
	s.BankCards.Declined = slices.Clone(s.BankCards.Declined)
	for i := range s.BankCards.Declined {
		entry := &s.BankCards.Declined[i]
		if len(entry.Cards) > 0 && !isLog {
			return s.Errorf(entry.Key+".cards", "needs demand.log; without a log, give passengers by their numbers")
		}
		if count := m.Demand.Passengers(); len(entry.Passengers) > 0 && slices.Max(entry.Passengers) > count {
			return s.Errorf(entry.Key+".passengers", "there is no passenger %d; give numbers from 1 to %d",
				slices.Max(entry.Passengers), count)
		}
		entry.Passengers = slices.Clone(entry.Passengers)
		for position, id := range entry.Cards {
			passenger, found := replay.PassengerOf(id)
			if !found { // the id may be personal data, and is not quoted
				return s.Errorf(entry.Key+".cards", "card %d of the list has no ride in this run; write its id as the log does",
					position+1)
			}
			entry.Passengers = append(entry.Passengers, passenger)
		}
		entry.Cards = nil
	}
	return nil
}

// writeBankEvents writes a shard's events. A run without bank cards has no such table.
func writeBankEvents(ctx context.Context, m *Model, tables store.Store, shard int, events []record.BankEvent) error {
	if m.Settlement.Bank == nil {
		return nil
	}
	return store.Of(tables, record.BankEvents).Write(ctx, shard, events, func(*record.BankEvent) int { return shard })
}
