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
	// placeNames matches a word and the kind of place that it names, as in "School Street" or "Children's Hospital".
	placeNames = regexp.MustCompile(`\pL+( s)? (street|st|road|rd|avenue|ave|lane|drive|boulevard|blvd|highway|square|` +
		`park|hill|heights|station|cent(er|re)|hospital|museum|memorial|bridge)\b`)
	// vagueWords matches the words for concessions that also begin the names of places and routes, such as Stafford.
	vagueWords = regexp.MustCompile(`\b(school|college|staff|half|young|elder|military|veteran|barn|lift)\pL*`)
	// clearPhrases matches a vague word where it does describe a ticket.
	clearPhrases = regexp.MustCompile(`\b(school|college|staff|half|young|elderly|military|veterans?|barn|lift)` +
		`( ?(single|fare|ticket|price|person|adult|child|transfer)| *$)`)
	// passWords matches the usual names of tickets for more than one journey, and singleWords of those for one.
	passWords = regexp.MustCompile(`\b(pass(es)?|days?|daily|week(ly)?|month(ly)?|year(ly)?|annual|season|return|` +
		`round ?trip|carnet|rides|trips|unlimited|group|family)\b|\b(day(pass|ticket|rider|saver)|travelcard|tages|` +
		`wochen|monats|jahres|abon|journée|mensu)|定期|一日`)
	singleWords = regexp.MustCompile(`\b(single|one ?way|einzel|sencillo|enkel)`)
)

var (
	wordStart = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	nonLetter = regexp.MustCompile(`\PL+`)
)

// wordsOf splits an id and a name into words in lower case, so that "orcaYouth" and "orca_youth" read alike.
func wordsOf(id, name string) string {
	return strings.ToLower(nonLetter.ReplaceAllString(wordStart.ReplaceAllString(id+" "+name, "$1 $2"), " "))
}

// namesConcession reports whether a name is that of a concession. A name such as "Adult and youth" is not.
func namesConcession(id, name string) bool {
	text := wordsOf(id, name)
	forAdultsToo := strings.Contains(text, "adult") && !strings.Contains(text, "young adult") &&
		!strings.Contains(text, "adulto mayor") && !strings.Contains(text, "reduc") && !strings.Contains(text, "conces")
	return concessionWords.MatchString(text) && !forAdultsToo
}

// mayNameConcessionTicket is namesConcession for products and fares, which are often named after places.
func mayNameConcessionTicket(id, name string) bool {
	return namesConcession(withoutPlaces(id), withoutPlaces(name))
}

// namesConcessionTicket reports whether a product's name marks a concession clearly enough to change a price.
func namesConcessionTicket(id, name string) bool {
	isClear := func(text string) bool {
		return clearPhrases.MatchString(text) || concessionWords.MatchString(vagueWords.ReplaceAllString(text, ""))
	}
	return mayNameConcessionTicket(id, name) && (isClear(withoutPlaces(id)) || isClear(withoutPlaces(name)))
}

func withoutPlaces(name string) string {
	return placeNames.ReplaceAllString(wordsOf(name, ""), "place")
}

// namesConcessionHolder is namesConcession for categories and media. For a product, a discount may be for everyone.
func namesConcessionHolder(id, name string) bool {
	return namesConcession(id, name) || strings.Contains(wordsOf(id, name), "discount")
}

func (v *v2Index) isConcessionCategory(i int32) bool {
	return namesConcessionHolder(v.Categories[i].ID, v.Categories[i].Name)
}

func (v *v2Index) isAdultCategory(i int32) bool {
	return adultWords.MatchString(wordsOf(v.Categories[i].ID, v.Categories[i].Name)) && !v.isConcessionCategory(i)
}

func (v *v2Index) isConcessionMedium(i int32) bool {
	return i >= 0 && namesConcessionHolder(v.Media[i].ID, v.Media[i].Name)
}
