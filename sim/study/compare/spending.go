package compare

import (
	"cmp"
	"context"
	"slices"

	"github.com/faresim/faresim/analytics/record"
	"github.com/faresim/faresim/analytics/store"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/study"
)

// spendingReader reads a run's spending table in the order of card numbers. It hides the shards, because two runs with
// the same travel may be sharded differently.
type spendingReader struct {
	run       study.Run
	tables    *store.Folder
	nextShard int
	unread    []record.Spending
	// If readsMedia is set, media has the medium of each card of the current shard.
	readsMedia bool
	media      map[int64]string
}

func openSpending(run study.Run) *spendingReader {
	return &spendingReader{run: run, tables: store.NewFolder(run.Folder)}
}

// next returns the next row. It fails if that row is not for the given card.
func (s *spendingReader) next(ctx context.Context, card int64) (record.Spending, error) {
	for len(s.unread) == 0 && s.nextShard < s.run.Shards {
		rows, err := store.Of(s.tables.Store, record.Spendings).Read(ctx, s.nextShard)
		if err != nil {
			return record.Spending{}, err
		}
		slices.SortFunc(rows, func(a, b record.Spending) int { return cmp.Compare(a.Card, b.Card) })
		s.unread = rows
		if err := s.readMedia(ctx); err != nil {
			return record.Spending{}, err
		}
		s.nextShard++
	}
	if len(s.unread) == 0 || s.unread[0].Card != card {
		return record.Spending{}, usererr.Place{File: s.run.Folder}.Errorf(
			"lacks card %d in its table %s; run its scenario again", card, record.Spendings.Name)
	}
	row := s.unread[0]
	s.unread = s.unread[1:]
	return row, nil
}

func (s *spendingReader) readMedia(ctx context.Context) error {
	if !s.readsMedia {
		return nil
	}
	cards, err := store.Of(s.tables.Store, record.Cards).Read(ctx, s.nextShard)
	s.media = make(map[int64]string, len(cards))
	for _, card := range cards {
		s.media[card.Card] = card.Scheme
	}
	return err
}
