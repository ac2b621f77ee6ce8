package network

import "github.com/faresim/faresim/internal/clock"

// EntranceWalk returns the time from the fare gates (or else the entrances) to a platform and back, by pathways.txt.
func (n *Network) EntranceWalk(stop int32) (in, out clock.Seconds, known bool) { return 0, 0, false }
