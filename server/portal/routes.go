package portal

import (
	"net/http"

	"github.com/fjernprint/fjernprint/internal/account"
)

// access is who may use a route: a role and those above it, or one of the two open kinds.
type access = account.Role

const (
	anyone access = "anyone"
	// crossSite is anyone, without the guard against forged requests.
	crossSite     access = "cross-site"
	reader               = account.Reader
	sender               = account.Sender
	administrator        = account.Administrator
	operator             = account.Operator
)

type route struct {
	methods []string
	path    string
	access  access
	handle  func(*visit) error
}

var (
	get  = []string{http.MethodGet, http.MethodHead}
	post = []string{http.MethodPost}
	both = []string{http.MethodGet, http.MethodHead, http.MethodPost}
)

// within begins the paths of one authority. A handler there gets visit.Authority, which the user is known to have access to.
const within = "/m/:cvr"

var routes = []route{
	{get, "/", anyone, (*visit).home},
	{both, "/sign-in", anyone, (*visit).signIn},
	{post, "/sign-out", anyone, (*visit).signOut},
	{both, "/welcome/:token", anyone, (*visit).welcome},
	{get, "/saml/:authority", anyone, (*visit).samlStart},
	{get, "/saml/:authority/metadata", anyone, (*visit).samlMetadata},
	{post, "/saml/:authority/acs", crossSite, (*visit).samlResponse},
	{get, "/sign-in/saml", anyone, (*visit).samlFinish},
	{both, "/account", reader, (*visit).ownAccount},

	{get, "/myndigheder", operator, (*visit).authorities},
	{both, "/myndigheder/new", operator, (*visit).editAuthority},
	{get, "/users", operator, (*visit).users},
	{both, "/users/:id", operator, (*visit).editUser},
	{both, "/users/:id/link", operator, (*visit).userLink},
	{get, "/audit", operator, (*visit).auditTrail},

	{get, within, reader, (*visit).overview},
	{get, within + "/attention", reader, (*visit).attention},
	{post, within + "/attention", administrator, (*visit).dismiss},
	{both, within + "/log", reader, (*visit).search},
	{both, within + "/log/:id", reader, (*visit).letter},
	{get, within + "/log/:id/document", reader, (*visit).document},
	{get, within + "/log/:id/document/:part", reader, (*visit).documentPart},
	{both, within + "/log/:id/recall", sender, (*visit).recall},
	{both, within + "/log/:id/decide/:decision", administrator, (*visit).decide},
	{get, within + "/masse", reader, (*visit).masser},
	{get, within + "/masse/:id", reader, (*visit).masse},
	{both, within + "/masse/:id/recall", sender, (*visit).recallMasse},
	{get, within + "/statement", reader, (*visit).statement},
	{get, within + "/statement/csv", reader, (*visit).statementCSV},
	{both, within + "/organisation", reader, (*visit).organisation},
	{get, within + os2syncPath, reader, (*visit).os2sync},
	{post, within + os2syncPath, administrator, (*visit).decideFailures},
	{get, within + "/organisation/:type/:id", reader, (*visit).registerObject},

	{both, within + "/send", sender, (*visit).chooseType},
	{get, within + "/send/example.csv", sender, (*visit).exampleList},
	{both, within + "/send/:id", sender, (*visit).compose},
	{both, within + "/send/:id/check", sender, (*visit).confirm},
	{get, within + "/send/:id/document/:part", sender, (*visit).draftPart},

	{get, within + "/setup", administrator, (*visit).setup},
	{both, within + "/setup/myndighed", administrator, (*visit).editAuthority},
	{both, within + "/setup/systems/:id", administrator, (*visit).editSystem},
	{both, within + "/setup/systems/:system/types/new", administrator, (*visit).newType},
	{both, within + "/setup/types/:id", administrator, (*visit).editType},
	{both, within + "/setup/types/:id/versions/:nr", administrator, (*visit).editVersion},
	{both, within + "/setup/providers/:kanal", administrator, (*visit).provider},
	{both, within + "/setup/providers/:kanal/:kind", administrator, (*visit).editProvider},
	{get, within + "/setup/prices/:from", administrator, (*visit).editPrices},
	{post, within + "/setup/prices/:from", operator, (*visit).editPrices},
	{both, within + "/setup/skabelonsaet", administrator, (*visit).editSkabelonsaet},
	{both, within + "/setup/saml", administrator, (*visit).editIdentityProvider},
	{get, within + "/users", administrator, (*visit).users},
	{both, within + "/users/:id", administrator, (*visit).editUser},
	{both, within + "/users/:id/link", administrator, (*visit).userLink},
	{get, within + "/audit", administrator, (*visit).auditTrail},
}

type menuItem struct {
	path   string
	access access
	label  words
}

var (
	authorityMenu = []menuItem{
		{"", reader, words{"Overblik", "Overview"}},
		{"/send", sender, words{"Send", "Send"}},
		{"/log", reader, words{"Breve", "Letters"}},
		{"/masse", reader, words{"Masseforsendelser", "Bulk mailings"}},
		{"/statement", reader, words{"Opgørelse", "Statement"}},
		{"/organisation", reader, words{"Organisation", "Organisation"}},
		{"/setup", administrator, words{"Opsætning", "Set-up"}},
		{"/users", administrator, words{"Brugere", "Users"}},
		{"/audit", administrator, words{"Revisionsspor", "Audit trail"}},
	}
	operatorMenu = []menuItem{
		{"/myndigheder", operator, words{"Myndigheder", "Authorities"}},
		{"/users", operator, words{"Operatører", "Operators"}},
		{"/audit", operator, words{"Revisionsspor", "Audit trail"}},
	}
)
