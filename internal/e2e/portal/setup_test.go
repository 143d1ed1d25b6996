package portal

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestSetUp(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	olga := firstOperator(t, g)
	for _, step := range []func(*testing.T, *Gateway, *user){savingChangesNothing, newAuthority, credentials, providers} {
		step(t, g, olga)
	}
}

// savingChangesNothing shows that no form loses or bends what a set-up file has loaded.
func savingChangesNothing(t *testing.T, g *Gateway, olga *user) {
	g.Apply(Korsbaek + `    materialer: ["1", "2"]
    bilagHosts: ["*.example.dk"]
    retention: {documentDays: 30}
    systems:
      - id: 9
        name: Alt
        rateLimit: 7
        defaultType: 91
        typeLocked: true
        types:
          - id: 91
            name: Alt
            roles: [a, b]
            plans: [{id: "1", name: Valg, from: "2026-01-01T12:30:15"}]
            versions:
              - from: "2025-01-01T08:00"
                kanaler: [Fysisk Post]
                coolingOff: 90s
                afsender: {name: Rådhuset, lines: [Torvet 1, 4220 Korsør]}
                afsenderLocked: true
                parameters:
                  KuvertTypeKode: {default: C4, values: [C5, C4], required: true}
                  EnhedTekst: {values: [Løn, Skat], hidden: true}
`)
	const everything = `SELECT concat((SELECT jsonb_agg(settings ORDER BY cvr) FROM myndighed), (SELECT jsonb_agg(settings ORDER BY id) FROM afsendersystem),
		(SELECT jsonb_agg(settings ORDER BY id) FROM forsendelsestype), (SELECT jsonb_agg(settings ORDER BY myndighed) FROM prisliste))`
	before := query[string](t, g, everything)
	for _, path := range []string{"myndighed", "systems/1", "systems/9", "types/91", "types/91/versions/1", "types/2/versions/1"} {
		olga.get(korsbaek + "/setup/" + path).submit(nil).has("saved")
	}
	olga.get(korsbaek + "/setup").follow("From 1 January 2025").submit(nil).has("saved")
	if after := query[string](t, g, everything); after != before {
		t.Errorf("the set-up was\n%s\nand is\n%s", before, after)
	}
	olga.get(korsbaek + "/audit?action=changed").has("There is nothing to show")
}

// newAuthority sets one up from nothing, and sends by it.
func newAuthority(t *testing.T, g *Gateway, olga *user) {
	const base = "/m/33333333"
	olga.get("/myndigheder/new").submit(fields{"cvr": "11111111"}).has("CVR number: is already in use", "Name: is required")
	olga.get("/myndigheder/new").submit(fields{"cvr": "33333333", "name": "Ny Kommune"}).has("has been created")
	olga.get(base).has("The agreement is not in force", "No price list").follow("Edit the agreement").submit(fields{"aftale.approved": "on"})
	prices := fields{
		"digital": "0,255", "pageSH": "1", "sheetGram": "5", "kuverter.0.kode": "C5", "kuverter.0.maxSheets": "5", "kuverter.0.price": "0,5",
		"porto.0.kategori": "Economique", "porto.0.bands.0.maxGram": "100", "porto.0.bands.0.price": "20",
	}
	refused := olga.get(base).follow("Add a price list").submit(prices).has("must be an amount", "Rate 1, Working days: must be from 1 to 60")
	refused.submit(fields{"digital": "0.25", "porto.0.workdays": "3"}).has("saved")
	olga.get(base + "/setup/skabelonsaet").submit(fields{"name": "Højre", "kuverter.C5.modtager.left": "200"}).has("Recipient: must be at least 10 by 3 mm").
		submit(fields{"kuverter.C5.modtager.left": "110,5"}).has("saved")

	olga.get(base + "/setup/systems/new").submit(fields{"id": "1", "name": "Nyt"}).has("Number: is already in use").
		submit(fields{"id": "50", "certificateFile": Read(t, g.DemoFile("system-3.crt"))}).has("access: certificate")
	olga.get(base + "/setup/systems/50/types/new").submit(fields{"id": "500", "name": "Brev", firstVersion + "skabelonsaet": "Højre"}).has("has been created")
	system := g.Caller(50, g.Certificate(3))
	id := system.Send(Letter{ID: "første", Type: 500, To: Exempt})
	olga.get(base + "/log/" + id).await("Posted").has("Price 21.50 kr.")

	next := olga.get(base + "/setup/types/500").follow("Add a version")
	next.submit(fields{"versions.1.from": "2020-01-01"}).has("must be later than the version before")
	next.submit(fields{"versions.1.kanaler": "digital"}).follow("Version 2").submit(fields{"remove": "on"}).lacks("Version 2")
	olga.get(base+"/audit").has("aftale.approved: – → true", "versions.1.kanaler.0: – → Digital Post")
}

func credentials(t *testing.T, g *Gateway, olga *user) {
	const password, hookSecret = "systemets-egen-kode", "webhookens-hemmelige-nøgle-her"
	template := oces.SystemTemplate("STS", "Korsbæk Kommune", "11111111")
	template.NotAfter = time.Now().AddDate(0, 0, 10)
	signer := Must(oces.Issue(template, nil))(t)

	form := olga.get(korsbaek + "/setup/systems/2")
	form.submit(fields{"password": password, "saml.issuer": "sts"}).has("a password needs at least one address", "The issuer's certificate: must be").lacks(password)
	form.submit(fields{"webhook.url": "http://" + FreeAddress(t), "webhook.secret": "kort"}).has("Secret for the signature: must have 24 to 256")
	form.submit(fields{
		"password": password, "addresses": "127.0.0.1", "saml.issuer": "sts", "saml.certificate": signer.PEM(),
		"webhook.url": "http://" + FreeAddress(t), "webhook.secret": hookSecret,
	}).has("access: certificate, password, SAML")

	caller := g.Caller(2)
	caller.Base = strings.Replace(caller.Base, "/fjernprint/", "/fjernprint-password/", 1)
	caller.Header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("2:"+password)))
	caller.Must(http.MethodGet, "forsendelsestyper", nil)
	olga.get(korsbaek).has("The certificate for Lønsystem (SAML) expires on").follow("Replace the certificate").lacks(password, hookSecret, "argon2").
		submit(fields{"removePassword": "on"}).has("access: certificate, SAML")
	caller.Do(http.MethodGet, "forsendelsestyper", nil).Refused(t, http.StatusForbidden, 1701)
	olga.get(korsbaek+"/audit").has("passwordHash: – → •••").lacks(password, hookSecret, "argon2")
}

func providers(t *testing.T, g *Gateway, olga *user) {
	const path, password = korsbaek + "/setup/providers/paper", "printerens-hemmelige-kode"
	olga.get(path).follow("Print house").submit(fields{"folder": t.TempDir()}).has("In use Print house").submit(nil).has("The provider answers")

	address := "ipps://" + FreeAddress(t) + "/ipp/print"
	olga.get(path).follow("Own printer").submit(fields{"url": address, "password": password, "timeout": "snart"}).has("must be a length of time").lacks(password).
		submit(fields{"password": password, "timeout": "2s"}).has("In use Own printer").submit(nil).has("The provider cannot be used")
	form := olga.get(path).follow("Change the settings").has("Saved, and not shown again").lacks(password)
	form.submit(fields{"url": address + "2"}).has("Password: must be given again when an address changes")

	// An administrator's change keeps both the secret and the operator's address.
	olga.invite(g, "anna", "administrator", "").get(path + "/ipp").has(address).submit(fields{"user": "anna", "url": address + "2"}).has("saved")
	olga.get(korsbaek+"/audit").has("Changes settings.user: – → anna").lacks(password, address+"2")
	olga.get(path).follow("Remove the provider").submit(nil).has("The demo's sandbox")
}
