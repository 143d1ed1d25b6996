package portal

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/audit"
)

// pageSize is how many rows a list shows at a time.
const pageSize = 50

var actionWords = map[audit.Action]words{
	audit.SignedIn: {"Loggede ind", "Signed in"}, audit.SignInRefused: {"Forkert adgangskode", "Wrong password"},
	audit.SignedOut: {"Loggede ud", "Signed out"}, audit.PasswordSet: {"Valgte adgangskode", "Set a password"},
	audit.LinkIssued: {"Lavede et link", "Made a link"}, audit.Changed: {"Ændrede opsætning", "Changed set-up"},
	audit.Sent: {"Sendte", "Sent"}, audit.Recalled: {"Tilbagekaldte", "Recalled"}, audit.Decided: {"Afgjorde", "Decided"},
	audit.Opened: {"Åbnede et brev", "Opened a letter"}, audit.ReadDocument: {"Så et dokument", "Viewed a document"},
	audit.RevealedCPR: {"Så et CPR-nummer", "Viewed a CPR number"}, audit.Searched: {"Søgte på en modtager", "Searched for a recipient"},
	audit.Exported: {"Hentede en opgørelse", "Downloaded a statement"},
}

func (v *visit) auditTrail() error {
	filter := audit.Filter{CVR: v.cvr(), Action: audit.Action(v.query("action")), Subject: v.query("subject")}
	filter.Before, _ = strconv.ParseInt(v.query("before"), 10, 64)
	entries, err := audit.Newest(v.ctx, v.Pool, filter, pageSize+1)
	if err != nil {
		return err
	}
	older := ""
	if len(entries) > pageSize {
		entries = entries[:pageSize]
		older = v.With("before", strconv.FormatInt(entries[pageSize-1].ID, 10))
	}
	var list []auditLine
	for _, e := range entries {
		list = append(list, v.auditLine(e))
	}
	var actions []option
	for action, label := range actionWords {
		actions = append(actions, option{Value: string(action), Label: v.say(label), Chosen: action == filter.Action})
	}
	slices.SortFunc(actions, func(a, b option) int { return cmp.Compare(a.Label, b.Label) })
	return v.render("audit", v.t("Revisionsspor", "Audit trail"), data{"Entries": list, "Older": older, "Actions": actions, "Subject": filter.Subject})
}

// auditLine is an entry in the user's language. Path leads to its subject, if that has a page.
type auditLine struct {
	audit.Entry
	What, Path string
}

var signInWords = map[string]words{"password": {"med adgangskode", "by password"}, "link": {"med et link", "by a link"}}

func (v *visit) auditLine(e audit.Entry) auditLine {
	line := auditLine{Entry: e, What: cmp.Or(v.say(actionWords[e.Action]), string(e.Action))}
	text, isMasse := strings.CutPrefix(e.Subject, massePrefix)
	switch id := parseID(text); {
	case id == uuid.Nil:
	case isMasse:
		line.Path, line.Subject = v.massePath(id), v.t("masseforsendelse ", "bulk mailing ")+text
	default:
		line.Path = v.letterPath(id)
	}
	var detail words
	switch e.Action {
	case audit.Decided:
		detail = decisionWords[forsendelse.Decision(e.Detail)][0]
	case audit.Recalled:
		detail = recallWords[forsendelse.RecallAnswer(e.Detail)]
	case audit.SignedIn, audit.PasswordSet:
		detail = signInWords[e.Detail]
	}
	line.Detail = cmp.Or(v.say(detail), e.Detail)
	return line
}
