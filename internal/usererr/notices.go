package usererr

import "fmt"

// Notice is one kind of fault in one file: how often it occurred, and where first.
type Notice struct {
	File      string `json:"file"`
	Reason    string `json:"reason"`
	Count     int64  `json:"count"`
	FirstLine int    `json:"first_line,omitempty"`
}

func (n Notice) String() string {
	text := fmt.Sprintf("%s: %s", Place{File: n.File, Line: n.FirstLine}, n.Reason)
	if n.Count > 1 {
		text += fmt.Sprintf(" (%d times)", n.Count)
	}
	return OneLine(text)
}

// Notices collects faults in the order in which each kind first occurred.
type Notices []Notice

// Add counts one fault. Reasons come from a fixed set, so the list stays short however bad the file is.
func (ns *Notices) Add(at Place, reason string) {
	for i := range *ns {
		if n := &(*ns)[i]; n.Reason == reason && n.File == at.File {
			n.Count++
			return
		}
	}
	*ns = append(*ns, Notice{File: at.File, Reason: reason, Count: 1, FirstLine: at.Line})
}
