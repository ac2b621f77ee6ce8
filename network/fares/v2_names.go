package fares

import (
	"regexp"
	"strings"
)

// This file reads the ids and names of categories, media and products. GTFS has no field that marks a concession, so
// where the prices leave doubt, the name is the only evidence.

// concessionWords matches, at the start of a word, the usual names of concessions in some languages.
var concessionWords = regexp.MustCompile(`(^| )(senior|elder|pension|retire|child|kids?\b|infant|youth|young|junior|` +
	`teen|student|pupil|school|college|disab|handicap|veteran|military|medicare|honou?red|reduc|concession|half|` +
	`low ?income|lift\b|rrfp|employee|staff|kind(er|\b)|schüler|schueler|ermä|ermae|jugend|rentner|enfant|jeune|` +
	`[ée]tudiant|r[ée]duit|niñ|nino|estudiant|estudante|jubilad|adulto mayor|idoso|ridott|bambin|anzian|ulgow|` +
	`barn\b|ungdom|honnør)|小児|子供|こども|学生|儿童|老人|敬老|어린이|청소년|경로`)

// adultWords matches the usual names of the category that pays the full fare.
var adultWords = regexp.MustCompile(`(^| )(adult|regular|full|standard|general|normal|ordinary|erwachsen|plein|` +
	`volwassen|vuxen|voksen|intero)|大人|成人|普通|일반`)

var (
	wordStart = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	nonLetter = regexp.MustCompile(`\PL+`)
)

// words splits an id and a name into words in lower case, so that "orcaYouth" and "orca_youth" read alike.
func words(id, name string) string {
	return strings.ToLower(nonLetter.ReplaceAllString(wordStart.ReplaceAllString(id+" "+name, "$1 $2"), " "))
}

// namesConcession reports whether a name is that of a concession. A name such as "Adult and youth" is not.
func namesConcession(id, name string) bool {
	text := words(id, name)
	forAdultsToo := strings.Contains(text, "adult") && !strings.Contains(text, "young adult") &&
		!strings.Contains(text, "adulto mayor") && !strings.Contains(text, "reduc") && !strings.Contains(text, "conces")
	return concessionWords.MatchString(text) && !forAdultsToo
}

// namesConcessionHolder is namesConcession for categories and media. For a product, a discount may be for everyone.
func namesConcessionHolder(id, name string) bool {
	return namesConcession(id, name) || strings.Contains(words(id, name), "discount")
}

func (v *v2Index) isConcessionCategory(i int32) bool {
	return namesConcessionHolder(v.Categories[i].ID, v.Categories[i].Name)
}

func (v *v2Index) isAdultCategory(i int32) bool {
	return adultWords.MatchString(words(v.Categories[i].ID, v.Categories[i].Name)) && !v.isConcessionCategory(i)
}

func (v *v2Index) isConcessionMedium(i int32) bool {
	return i >= 0 && namesConcessionHolder(v.Media[i].ID, v.Media[i].Name)
}
