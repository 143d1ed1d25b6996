package memo

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/kanal"
)

// ContactPoints says where replies go. The interface numbers its mailboxes and subjects, as the former
// Digital Post did, while the present one has contact points with UUIDs. A key is "standard", a mailbox,
// or "mailbox/subject".
type ContactPoints map[string]string

const standard = "standard"

// ContactPointsField is the setting that ReadContactPoints reads.
var ContactPointsField = kanal.Field{
	Name:    "contactPoints",
	Danish:  "Kontaktpunkter til svar (standard=UUID, postkasse=UUID, postkasse/emne=UUID)",
	English: "Contact points for replies (standard=UUID, mailbox=UUID, mailbox/subject=UUID)",
}

var (
	contactPointPair = regexp.MustCompile(`^(standard|\d+(?:/\d+)?)=(.+)$`)
	spacedEquals     = regexp.MustCompile(`\s*=\s*`)
)

// ReadContactPoints reads pairs that are parted by commas or white space.
func ReadContactPoints(config kanal.Config, ps *rule.Problems) ContactPoints {
	points := ContactPoints{}
	text := spacedEquals.ReplaceAllString(config.Text(ContactPointsField.Name), "=")
	for pair := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		parts := contactPointPair.FindStringSubmatch(pair)
		if parts == nil || uuid.Validate(parts[2]) != nil || points[parts[1]] != "" {
			ps.Add(ContactPointsField.Name, "%q must be standard=UUID, MAILBOX=UUID or MAILBOX/SUBJECT=UUID, each once", pair)
			continue
		}
		points[parts[1]] = uuid.MustParse(parts[2]).String()
	}
	return points
}

type reply struct {
	allowed               bool
	contactPoint, subject string
}

func (c ContactPoints) reply(p forsendelse.Parameters) reply {
	switch p.Get(forsendelse.SvarType) {
	case "ikkeMuligt":
		return reply{}
	case "angivet":
		mailbox, subject := p.Get(forsendelse.SvarPostkasse), p.Get(forsendelse.SvarEmne)
		if point := c[mailbox+"/"+subject]; point != "" {
			return reply{allowed: true, contactPoint: point}
		}
		// An unlisted mailbox goes as it is: a refusal is better than replies that end up in the wrong place.
		return reply{allowed: true, contactPoint: cmp.Or(c[mailbox], mailbox, c[standard]), subject: subject}
	}
	return reply{allowed: c[standard] != "", contactPoint: c[standard]}
}
