package portal

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

// What a sender writes must stay text on every page.
const (
	script  = `<script>window.injected=1</script>`
	formula = "=1+1"
)

func TestJourney(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	b := newBrowser(t, g.Admin)
	for _, step := range []func(*browser, *Gateway){signIn, createType, sendLetter, sendList, lookAround, browseRegister, setUpPages} {
		step(b, g)
	}
}

func signIn(b *browser, g *Gateway) {
	b.open("/").has("Log ind", "portal-link").inspect("sign-in-first")
	b.open(oneTimeLink.FindString(g.Log())).fill("name", "Olga Operatør", "email", "olga", "password", "kort").press("#submit")
	b.has("E-mailadresse: skal være en e-mailadresse", "skal have 12 til 256 tegn").inspectAsIs("welcome")
	b.fill("email", "olga@example.dk", "password", secret).press("#submit").has("Korsbæk Kommune").press("header button").has("Du er logget ud")

	b.open("/").inspect("sign-in")
	run(b, chromedp.SendKeys(b.must("#email"), "Olga@example.dk\t"+secret))
	b.load(chromedp.KeyEvent("\r")).has("Myndigheder").inspect("myndigheder")
	b.follow("Korsbæk").has("Intet kræver opmærksomhed").inspect("overview-empty")
}

const firstVersion = "versions.0."

func createType(b *browser, _ *Gateway) {
	b.follow("Opsætning").follow("Ny forsendelsestype").fill("id", "77", firstVersion+"coolingOff", "30", firstVersion+"parameters.KuvertTypeKode.locked", "on")
	b.press("#submit").has("Navn: skal udfyldes", "Kuvert, Låst: kræver en standardværdi").inspectAsIs("type-new")
	b.fill("name", "Afgørelse", "description", script, firstVersion+"parameters.KuvertTypeKode.default", "C5",
		firstVersion+"parameters.EnhedTekst.default", formula, firstVersion+"parameters.KonteringsGruppeTekst.default", script)
	b.press("#submit").has("Forsendelsestypen er oprettet", "Forsendelsestype 77: Afgørelse")
	b.fill("plans.0.id", "7", "plans.0.name", "Valgkort").press("[name=_add]").fill("plans.1.id", "8").inspectAsIs("type").press("#submit").has("Ændringerne er gemt")
}

func sendLetter(b *browser, _ *Gateway) {
	b.follow("Send").has(script).inspect("send").press(`[name=letter][value="77"]`).inspect("send-letter-empty")
	b.attach("document", "brev.pdf", pdf.Sample("Afgørelse om byggetilladelse", "Klagevejledning")).fill("number", "010170-0001", "parameters.TitelTekst", script,
		"address.name", formula, "address.street", "Åboulevarden", "address.number", "12", "address.postcode", "80", "parameters.PaatrykModtagerAdresseIndikator", "true")
	b.press("#submit").has("Postnummer: skal", "Valgt: brev.pdf").inspectAsIs("send-letter")
	// The file is kept. The price is two pages, two sheets, an envelope and the postage.
	b.fill("address.postcode", "8000", "address.city", "Aarhus C").press("#submit")
	b.has("Kontrollér og send", script, formula, "010170-••••", "Fysisk post", "16,00 kr.", "kuvertens rude").inspect("send-check").must(".sheet rect")
	b.press("#submit").has("Brevet er modtaget").await("Holdes tilbage til").has(script, formula, "010170-••••", "Kuvert C5 Forsendelsestypen", "Bruger Olga Operatør Brevet")
	letter := b.inspect("letter").location()

	b.press("#reveal").has("010170-0001")
	b.open(letter).press("#document").has("Side 1 af 2").inspect("document").follow("Næste side").has("Side 2 af 2")
	b.open(letter).press("#recall").inspect("recall").press("#submit").has("Brevet er tilbagekaldt", "Pris tilbageført −16,00 kr.", "Pris 0,00 kr.")
	b.follow("Hvem har åbnet det?").has("Åbnede et brev", "Så et CPR-nummer", "Så et dokument", "Tilbagekaldte", "Sendte")
}

func sendList(b *browser, _ *Gateway) {
	const header = "CPR;Navn;Adresse;Postnr;By;Skostørrelse\r\n"
	const good = "010170-1234;Agnes Jensen;;;;38\r\n101700001;" + formula + ";Åboulevarden 12;8000;Aarhus C;\r\n;Retur;Algade 1;4220;Korsør;\r\n"
	start := func(typ string, rows string) {
		b.follow("Send").press(`[name=list][value="`+typ+`"]`).inspect("send-list").attach("document", "brev.pdf", pdf.Sample("Ny affaldsordning")).fill("parameters.TitelTekst", script)
		b.attach("list", "liste.csv", []byte(header+rows))
	}
	start("1", good+"12345;Forkert;;;;\r\n010170-0001;Uden Adresse;;;;\r\n")
	b.press("#submit").has("Intet er sendt", "5 CPR:", "6 Modtageren er ikke tilmeldt Digital Post", "Skostørrelse").inspect("send-list-faults")
	b.press("#change").attach("list", "liste.csv", []byte(header+good)).press("#submit")
	b.has("Digital Post: 1", "Fysisk post: 2", "31,65 kr.", formula).inspect("send-list-check")
	b.press("#submit").await("Færdige: 3 af 3").has(script, "31,65 kr.")
	Eventually(b.t, "the returned letter", func() bool { return strings.Contains(b.open(b.location()).text(), "1 Kommet retur") })
	b.has("Færdige: 3 af 3", "1 Leveret digitalt 1 Sendt med posten 1 Kommet retur").inspect("masse")
	b.press("#letters").has(formula, script, "Kommet retur", "Leveret digitalt")

	start("77", good)
	b.press("#submit").press("#submit").await("3 Klar").inspect("masse-waiting").press("#recall").inspect("masse-recall").press("#submit")
	b.has("Tilbagekaldt: 3.", "Færdige: 3 af 3", "Pris indtil nu 0,00 kr.").follow("Masseforsendelser").has(script).inspect("masser")
}

func lookAround(b *browser, g *Gateway) {
	system := g.System(1)
	system.Send(Letter{ID: "afvist-" + Rejected, To: Rejected, Type: 3, Values: Values{"TitelTekst": script, "EnhedTekst": formula}})
	system.Final("afvist-" + Rejected)
	b.follow("Overblik").has("Fejlet", script+" til Retur", "Kommet retur").inspect("overview")
	if returned := b.open(korsbaek + "/attention").inspect("attention").follow(script).inspect("letter-returned").text(); strings.Contains(returned, "Ventes fremme") {
		b.t.Errorf("a returned letter is expected to arrive: %s", returned)
	}
	b.press("#live [name=id]").has("Markeret som håndteret: 1")
	b.follow("Overblik").follow(script).has("Brevet blev ikke leveret").inspect("letter-failed")
	b.open(strings.Split(b.location(), "?")[0] + "/decide/dismiss").has("Markér som håndteret?").inspect("decide")

	b.follow("Breve").inspect("log").fill("q", Rejected).press("#submit").has("afvist-010170-••••", "Fejlet").inspect("log-search")
	b.follow("Opgørelse").has(formula, script).inspect("statement")
	b.follow("English").has("Statement for", "Download for Excel").follow("Overview").has("Digital share").follow("Dansk")
	if text := b.follow("Revisionsspor").has("Markér som håndteret", "Brevet er tilbagekaldt.").inspect("audit").text(); strings.Contains(text, "010170") {
		b.t.Errorf("the audit trail has a CPR number: %s", text)
	}
	b.follow("masseforsendelse ").has("Færdige: 3 af 3")
}

func setUpPages(b *browser, g *Gateway) {
	failInSQL(b.t, g, script)
	failInSQL(b.t, g, formula)
	Eventually(b.t, "both rows to fail", func() bool { return query[int](b.t, g, `SELECT count(*) FROM os2sync.failure_users`) == 2 })
	b.open(korsbaek+"/organisation").follow("OS2sync").has(script, formula).inspect("os2sync")
	for _, p := range [][2]string{
		{"setup", "/setup"}, {"myndighed", "/setup/myndighed"}, {"system", "/setup/systems/1"}, {"version", "/setup/types/77/versions/new"},
		{"provider-form", "/setup/providers/digital/sf1601"}, {"provider", "/setup/providers/paper"}, {"prices", "/setup/prices/new"},
		{"type-saved", "/setup/types/77"}, {"skabelonsaet", "/setup/skabelonsaet"}, {"saml", "/setup/saml"}, {"not-found", "/log/missing"}, {"user", "/users/new"},
	} {
		b.open(korsbaek + p[1]).inspect(p[0])
	}
	b.fill("name", script, "email", "ida@example.dk").press("#submit").has("/welcome/").inspectAsIs("user-link").follow("Brugere").has(script).inspect("users")
	b.follow("Nyt link").inspect("user-new-link").open("/users").inspect("operators")
	b.open(korsbaek + "/setup/types/77/versions/1").unfold().inspectAsIs("version-unfolded")
	b.open("/account").inspect("account").open("/myndigheder/new").inspect("myndighed-new")
}
