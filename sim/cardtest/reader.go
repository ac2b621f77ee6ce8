package cardtest

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/faresim/faresim/cards/reader/vpcd"
)

// serveReader puts the session's slot on a virtual PC/SC reader, and waits until the PC/SC service has found a card
// there. The reader shows the scheme's ATR throughout, since the service is slow to notice a change of card.
func (r *runner) serveReader(ctx context.Context) (stop func(), err error) {
	const settleTime = 200 * time.Millisecond // for the service to publish the card after powering it on
	powered := make(chan struct{})
	card := &vpcd.Card{
		Chip:      r.scheme.NewBlank(1),
		Field:     &r.session.slot,
		OnPowerOn: sync.OnceFunc(func() { close(powered) }),
	}
	serveCtx, cancel := context.WithCancel(ctx)
	ended := make(chan struct{})
	var serveErr error
	go func() {
		defer close(ended)
		serveErr = r.ServeReader(serveCtx, card)
	}()
	stop = func() {
		cancel()
		<-ended
	}
	select {
	case <-powered:
		time.Sleep(settleTime)
		return stop, nil
	case <-ended:
	case <-time.After(userWait):
	}
	stop()
	return nil, cmp.Or(ctx.Err(), serveErr,
		fmt.Errorf("pcscd did not find the card in %v; see 'faresim card serve --help' for setting up vpcd", userWait))
}
