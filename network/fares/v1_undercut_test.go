package fares

import "testing"

func TestFaresThatCanNeverApply(t *testing.T) {
	const never, seldom = "fare a (200) can never apply, being undercut by ", "fare a (200) can apply only across"
	for name, c := range map[string]struct{ fares, rules, want string }{
		"same terms":                {fares: "a,200,0 / b,100,0", want: never + "fare b (100)"},
		"same price":                {fares: "a,200,0 / b,200,0"},
		"more transfers":            {fares: "a,200,1,600 / b,100,,900", want: never},
		"a pass":                    {fares: "a,200,,86400 / b,100,,900"},
		"a dearer transfer":         {fares: "a,200,1 / b,150,0"},
		"two rides cost less":       {fares: "a,200,1 / b,50,0", want: seldom},
		"free":                      {fares: "a,200,,3600 / b,0,0", want: seldom},
		"another agency":            {fares: "a,200,0,,A / b,100,0,,B"},
		"one agency of two":         {fares: "a,200,0 / b,100,0,,B"},
		"every agency":              {fares: "a,200,0,,A / b,100,0", want: never},
		"wider zones":               {fares: "a,200,0 / b,100,0", rules: "a,r,a,b / b,,a", want: never},
		"narrower zones":            {fares: "a,200,0 / b,100,0", rules: "a,r / b,r,a"},
		"some of its routes":        {fares: "a,200,0 / b,100,0", rules: "a,r / a,s / b,r"},
		"a rival on each route":     {fares: "a,200,0 / b,100,0 / c,50,0", rules: "a,r / a,s / b,r / c,s", want: never + "fares b"},
		"it joins two routes":       {fares: "a,200,1 / b,150,1 / c,150,1", rules: "a,r / a,s / b,r / c,s"},
		"every route by name":       {fares: "a,200,0 / b,100,0", rules: "a / b,r / b,s / b,x", want: never},
		"an old fare without rules": {fares: "a,200,0 / b,100,0", rules: "b,r / b,s / b,x"},
		"a rival without rules":     {fares: "a,200,0 / b,100,0", rules: "a,r"},
		"the same zones":            {fares: "a,200,0 / b,100,0", rules: "a,,,,a / a,,,,b / b,,,,b / b,,,,a", want: never},
		"a child without transfers": {fares: "adult,200,,5400 / child,100,0",
			want: "pay fare child (100), named like a concession, instead of fare adult (200)"},
		"a child on one route":   {fares: "a,200,0 / child,100,0", rules: "a / child,r", want: "pay fare child"},
		"a child on more routes": {fares: "a,200,,5400 / child,100,0", rules: "a,r / child", want: "pay fare child"},
		"a school route":         {fares: "a,200,0 / school,100,0", rules: "a,r / school,s"},
		"a dearer concession":    {fares: "a,200,0 / student_pass,900,,86400"},
		"a place":                {fares: "a,200,,5400 / school_street,100,0"},
		"fewer zones":            {fares: "a,200,0 / b,100,0", rules: "a,,,,a / a,,,,b / b,,,,a"},
	} {
		checkWarning(t, name, tariff(t, c.fares, c.rules), c.want)
	}
}
