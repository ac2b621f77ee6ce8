package fares

import (
	"fmt"
	"slices"
)

// Notice says that a tariff may not charge what its user expects.
type Notice struct {
	Setting   string // the one that settles the matter, named as in a [SettingError]
	Text      string // what was found and, after a semicolon, what to do
	IsWarning bool   // revenue depends on it
}

func warning(setting, format string, args ...any) Notice {
	return Notice{Setting: setting, Text: fmt.Sprintf(format, args...), IsWarning: true}
}

// Notices lists the guesses about the currency and the full fare, and the fares that can never apply. It leaves out
// feeds whose fares price nothing that runs.
func (t *Tariff) Notices() []Notice {
	if t.notices != nil {
		return *t.notices
	}
	notices := slices.Clone(t.selection.notices)
	undercut := newUndercutFinder(t.selection)
	for source := range int32(len(t.feed.Sources)) {
		found := undercut.notices(source)
		if legs, _ := t.selection.usedV2Rules(source); legs != nil {
			found = slices.Concat(t.v2[source].fullFareNotices(legs), t.sharedCategoryNotices(source))
		}
		for _, notice := range found {
			if len(t.feed.Sources) > 1 {
				notice.Text = "in " + t.feed.Sources[source].Name + ", " + notice.Text
			}
			notices = append(notices, notice)
		}
	}
	t.notices = &notices
	return notices
}

// sharedCategoryNotices warns if the category that the settings name is another feed's default but not this one's.
// Ids are local to a feed, so here it may be a concession.
func (t *Tariff) sharedCategoryNotices(source int32) []Notice {
	id := t.riders[0].category
	has := func(v *v2Index, isDefault bool) bool {
		for i := 0; v != nil && i < len(v.Categories); i++ {
			if v.Categories[i].ID == id && v.Categories[i].IsDefault == isDefault {
				return true
			}
		}
		return false
	}
	if !has(t.v2[source], false) || !slices.ContainsFunc(t.v2, func(v *v2Index) bool { return has(v, true) }) {
		return nil
	}
	return []Notice{warning("category", "category %s is not the default, as it is in another feed, and may be a "+
		"concession; leave fares.category out to use each feed's own default", id)}
}
