package routing

import "golang.org/x/sys/cpu"

// useVectors selects the AVX2 routines. They give the same results as those in Go.
var useVectors = cpu.X86.HasAVX2

func findGroupChanges(bestChanges []ways, byCount []connectionCount, connections []packedConnection, bestAtHop []ways) {
	if useVectors {
		findGroupChangesAVX2(bestChanges, byCount, connections, bestAtHop)
	} else {
		findGroupChangesInGo(bestChanges, byCount, connections, bestAtHop)
	}
}

// scanOrdinary does what [group.scanHop] does for one hop for each element of bestChanges, starting at hop first. It
// stops before a hop that starts or ends near a hub, or that passengers reach by staying aboard, and returns the number
// of hops that it has scanned.
func (g *group) scanOrdinary(first int32, bestChanges []ways) int {
	if !useVectors {
		return 0
	}
	return scanOrdinaryAVX2(g, g.hops[first:][:len(bestChanges)], bestChanges, g.bestAtHop[first:])
}

//go:noescape
func findGroupChangesAVX2(bestChanges []ways, byCount []connectionCount, connections []packedConnection, bestAtHop []ways)

//go:noescape
func scanOrdinaryAVX2(state *group, hops []hop, bestChanges, bestAtHop []ways) int
