package sam

// This file measures the least time that a run's cryptography can take.

// Work is an amount of it, by terminals and by emulated chips.
type Work struct {
	DESKeys, DESMACs, DESBlocks int64
	AESKeys, AESBlocks          int64
	HMACs, HMACBytes            int64
}

// counting is nil but during [Count].
var counting *Work

// Count returns the work that a job does. The job may use keys on only one goroutine at a time, and nothing else may meanwhile.
func Count(job func()) Work {
	counting = &Work{}
	defer func() { counting = nil }()
	job()
	return *counting
}

// Repeat does one of so many equal parts of that work, and nothing else. Messages have the mean length.
func (w Work) Repeat(parts int64) {
	var des desMAC
	var chained uint64
	for range w.DESKeys / parts {
		des.setKey(chained)
		chained += des.roundKeys[15] + 1
	}
	message := make([]byte, 8*(1+w.DESBlocks/max(1, w.DESMACs)))
	for i := range w.DESMACs / parts {
		blocks := (i+1)*w.DESBlocks/w.DESMACs - i*w.DESBlocks/w.DESMACs
		message[0] = byte(des.sum(message[:8*blocks]))
	}
	aes := NewAES(Block{})
	for range w.AESKeys / parts {
		aes.Load(aes.x) // each key also takes one block
	}
	for range (w.AESBlocks - w.AESKeys) / parts {
		aes.crypt(encipher)
	}
	mac, sealed := newHMAC(nil), make([]byte, 1+w.HMACBytes/max(1, w.HMACs))
	for range w.HMACs / parts {
		sealed[0] = mac.sum(sealed[1:])[0]
	}
}
