package portal

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func (u *user) signIn(email, password string) *page {
	u.t.Helper()
	return u.get("/sign-in").submit(fields{"email": email, "password": password})
}

func TestSignIn(t *testing.T) {
	t.Parallel()
	g := Demo(t, "--tour")
	Eventually(t, "the link to follow the tour", func() bool {
		_, afterTour, _ := strings.Cut(g.Log(), "The demo is serving")
		return oneTimeLink.MatchString(afterTour)
	})
	visitor := stranger(t, g)
	front := visitor.get("/").has("Sign in", "There is no operator yet")
	if policy := front.header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the content policy is %q", policy)
	}
	spare := strings.TrimSpace(g.MustCommand("portal-link", "--portal-url", g.Admin))
	olga := firstOperator(t, g)
	visitor.get(oneTimeLink.FindString(g.Log())).has("The link no longer works")
	visitor.get(spare).has("The link no longer works")

	// Another process has the same sessions, and prints no link now.
	peer := g.Peer("--demo", "--role", "api").Start()
	olga.get(peer.Admin + korsbaek).has("Overview")
	if oneTimeLink.MatchString(peer.Log()) {
		t.Error("a later start printed a link")
	}

	visitor.get(korsbaek + "/statement").has("Sign in").submit(fields{"email": "olga@example.dk", "password": secret}).has("Statement for")
	account := visitor.get("/account")
	account.submit(fields{"current": "forkert", "password": secret + "2"}).has("Current password: is wrong")
	account.submit(fields{"current": secret, "password": secret + "2"}).has("The password has been changed")
	olga.get(korsbaek).has("Sign in")
	olga.get(strings.TrimSpace(g.MustCommand("portal-link", "--portal-url", g.Admin, "olga@example.dk"))).submit(fields{"password": secret}).has("Authorities")

	for _, email := range []string{"olga@example.dk", "ingen@example.dk"} {
		for range 5 {
			visitor.signIn(email, "forkert").has("The e-mail address or the password is wrong")
		}
		visitor.get(peer.Admin + "/sign-in").submit(fields{"email": email, "password": secret}).is(http.StatusTooManyRequests)
	}
	olga.get("/audit").has("Wrong password", "fjernprint portal-link").lacks(secret)
	query[bool](t, g, `WITH a AS (UPDATE account_attempt SET expires = now()), b AS (UPDATE account_token SET expires = now()) SELECT true`)
	olga.get(korsbaek).has("Sign in")
	olga.signIn("olga@example.dk", secret).has("Authorities")
}

func TestAccess(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	olga := firstOperator(t, g)
	admin, sender, reader := olga.invite(g, "anna", "administrator", ""), olga.invite(g, "svend", "sender", "løn"), olga.invite(g, "lise", "reader", "")
	own, foreign := g.System(1).Send(Letter{ID: "egen"}), g.System(3).Send(Letter{ID: "fremmed"})
	letter := korsbaek + "/log/" + own

	// Each path is open to the first so many of the users.
	for path, allowed := range map[string]int{
		korsbaek: 4, letter: 4, korsbaek + "/statement/csv": 4, korsbaek + "/masse": 4, korsbaek + "/send": 3,
		letter + "/recall": 2, korsbaek + "/setup": 2, korsbaek + "/setup/systems/1": 2, korsbaek + "/users": 2, korsbaek + "/audit": 2,
		korsbaek + "/setup/prices/new": 1, "/myndigheder": 1, "/users": 1, "/audit": 1,
	} {
		for i, u := range []*user{olga, admin, sender, reader} {
			want := http.StatusForbidden
			if i < allowed {
				want = http.StatusOK
			}
			u.get(path).is(want)
		}
		stranger(t, g).get(path).has("Sign in")
	}

	operatorID := query[string](t, g, `SELECT id::text FROM account WHERE role = 'operator'`)
	for _, path := range []string{
		"/m/22222222", "/m/22222222/log/" + foreign, korsbaek + "/log/" + foreign, korsbaek + "/log/" + foreign + "/document/pdf", korsbaek + "/log/" + foreign + "/recall",
		korsbaek + "/setup/systems/3", korsbaek + "/setup/types/31", korsbaek + "/setup/systems/3/types/new", korsbaek + "/users/" + operatorID + "/link",
		korsbaek + "/setup/types/1/versions/9", korsbaek + "/statement?month=i%00dag", korsbaek + "/send/%00", "/nowhere",
	} {
		admin.get(path).is(http.StatusNotFound)
	}
	admin.get(korsbaek + "/log").submit(fields{"q": "fremmed"}).has("No letters match")
	admin.get(korsbaek + "/send").submit(fields{"letter": "31"}).is(http.StatusNotFound)
	admin.get(korsbaek + "/users/new").submit(fields{"name": "x", "email": "x@example.dk", "role": "operator"}).has("Role: choose one of the options")

	// What only an operator may set is not taken from anyone else.
	admin.get(korsbaek + "/setup/myndighed").submit(fields{"aftale.until": "2025-01-01"}).has("In force")
	admin.get(korsbaek + "/setup").follow("From 1 January 2025").submit(fields{"digital": "0"}).is(http.StatusForbidden)
	admin.get(korsbaek + "/setup/providers/paper/printhus").submit(fields{"folder": t.TempDir()}).has("give either folder or url")

	// A type's roles hold for everyone.
	admin.get(korsbaek + "/setup/types/21").submit(fields{"name": "Lønseddel", "roles": "HR\nLøn"}).has("saved")
	sender.get(korsbaek + "/send").has("Lønseddel").submit(fields{"letter": "21"}).has("Send a letter")
	admin.get(korsbaek + "/send").lacks("Lønseddel").submit(fields{"letter": "21"}).is(http.StatusForbidden)

	form := admin.get(korsbaek + "/setup/myndighed").values()
	form.Set("name", "Forfalsket")
	admin.post(korsbaek+"/setup/myndighed", form, "Sec-Fetch-Site", "cross-site").is(http.StatusForbidden)
	olga.post(korsbaek+"/setup/myndighed", form).is(http.StatusForbidden)
	admin.post(korsbaek+"/setup/myndighed", url.Values{"name": {"Forfalsket"}}).is(http.StatusForbidden)
	admin.get(korsbaek).has("Korsbæk Kommune")

	admin.get(korsbaek + "/users").follow("svend").submit(fields{"disabled": "on"}).has("Disabled")
	sender.get(korsbaek).has("Sign in")
	sender.signIn("svend@example.dk", secret).has("is wrong")
}
