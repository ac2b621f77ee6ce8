package scenario

import "github.com/faresim/faresim/internal/tabular"

// This file has the keys for input files that are not UTF-8.

const encodingDetails = "Write shift_jis, gbk, big5, euc-kr, or a code page such as windows-1250. `auto` detects the " +
	"encoding where that is safe, and otherwise reads Windows-1252. Files in UTF-8 or UTF-16 are always read as such."

func encoding(target *string) value {
	const expected = "an encoding such as shift_jis, gbk, big5, euc-kr or windows-1250"
	return scalar(target, expected, tabular.ParseEncoding, func(name string) string { return name })
}

func (s *Scenario) networkEncodingKey() key {
	return newKey("network.encoding", orAuto(&s.Network.Encoding, encoding),
		"the encoding of feeds that are not UTF-8, such as shift_jis").withDetails(encodingDetails)
}

func (s *Scenario) demandEncodingKey() key {
	return newKey("demand.encoding", orAuto(&s.Demand.Encoding, encoding),
		"the encoding of demand, counts, codes and log files that are not UTF-8").withDetails(encodingDetails)
}
