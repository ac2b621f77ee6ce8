package usererr

import "fmt"

// Notice is a counted warning about input: one kind of problem in one file, how often it occurred, and its first line.
type Notice struct {
	File      string `json:"file"`
	Reason    string `json:"reason"`
	Count     int64  `json:"count"`
	FirstLine int    `json:"first_line,omitempty"`
	// Warning marks a guess or a likely error that the result depends on. Reports show these first.
	Warning bool `json:"warning,omitempty"`
}

// String formats the notice as one line, with the count if it is more than one.
func (n Notice) String() string {
	text := fmt.Sprintf("%s: %s", Place{File: n.File, Line: n.FirstLine}, n.Reason)
	if n.Count > 1 {
		text += fmt.Sprintf(" (%d times)", n.Count)
	}
	return OneLine(text)
}

// Notices is a list of notices, in the order of their first occurrence.
type Notices []Notice

// Add counts one occurrence of a problem. Occurrences with the same file and reason share a notice. Take reasons from
// a fixed set, so that the list stays short however bad the file is.
func (ns *Notices) Add(at Place, reason string) {
	for i := range *ns {
		if n := &(*ns)[i]; n.Reason == reason && n.File == at.File {
			n.Count++
			return
		}
	}
	*ns = append(*ns, Notice{File: at.File, Reason: reason, Count: 1, FirstLine: at.Line})
}

// Warn is [Notices.Add] for a guess or a likely error that the result depends on.
func (ns *Notices) Warn(at Place, reason string) {
	ns.Add(at, reason)
	for i := range *ns {
		if n := &(*ns)[i]; n.Reason == reason && n.File == at.File {
			n.Warning = true
		}
	}
}
