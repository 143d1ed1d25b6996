package portal

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/fjernprint/fjernprint/internal/rule"
)

const nameRule = "must be one line of 1 to 200 characters"

// problem words a broken rule of the set-up. The rules are in English, but those of the XML schemas in Danish.
func (l language) problem(p rule.Problem) string {
	text := p.Text()
	if _, expected, fromSchema := strings.Cut(text, "; forventede "); fromSchema {
		return l.expectation(expected)
	}
	format, known := rulesInDanish[p.Format]
	switch {
	case l == en:
		return text
	case !known:
		return "kan ikke bruges (" + text + ")"
	}
	return fmt.Sprintf(format, p.Args...)
}

var (
	characters            = regexp.MustCompile(`^(højst|mindst|præcis) \d+ tegn`)
	expectationsInEnglish = strings.NewReplacer("et heltal på ", "a whole number of ", "et heltal", "a whole number", "højst", "at most",
		"mindst", "at least", "præcis", "exactly", " tegn", " characters", " cifre", " digits", "en dato som", "a date such as",
		"et tidspunkt som", "a time such as", "mønsteret", "of the pattern", " eller ", " or ", "en af", "one of", "en URL", "a URL")
)

func (l language) expectation(danish string) string {
	english := expectationsInEnglish.Replace(danish)
	switch {
	case characters.MatchString(danish):
		return l.t("skal have "+danish, "must have "+english)
	case strings.HasPrefix(danish, "mønsteret"):
		return l.t("skal følge "+danish, "must be "+english)
	}
	return l.t("skal være "+danish, "must be "+english)
}

// rulesInDanish has the formats of rule.Problem. A test finds those that it lacks.
//
//nolint:gosec // they speak of passwords, and hold none
var rulesInDanish = map[string]string{
	nameRule:                                   "skal være én linje på 1 til 200 tegn",
	"is required":                              "skal udfyldes",
	"is already in use":                        "er allerede i brug",
	"is given twice":                           "er angivet to gange",
	"is larger than 1 MiB":                     "er større end 1 MiB",
	"has at most %d characters":                "må højst have %d tegn",
	"has at most %d lines":                     "må højst have %d linjer",
	"must have %d to %d characters":            "skal have %d til %d tegn",
	"must be a positive number":                "skal være et positivt tal",
	"must be a whole number":                   "skal være et helt tal",
	"must be eight digits":                     "skal være otte cifre",
	"must be one of %v":                        "skal være en af %v",
	"must be one of %q":                        "skal være en af %q",
	"must be at most %v":                       "må højst være %v",
	"must be from 0 to %d":                     "skal være fra 0 til %d",
	"must be from 1 to %d":                     "skal være fra 1 til %d",
	"must be from 0 to %d øre":                 "skal være fra 0 til %d øre",
	"must be from 0s to %v":                    "skal være fra 0 til %v",
	"must be later than the start":             "skal ligge efter starten",
	"must be later than the version before":    "skal ligge efter den forrige versions start",
	"must be [%s], [%s] or both in that order": "skal være %s, %s eller begge",
	"must be one of the version's channels":    "skal være en af versionens kanaler",
	"must be one of the values":                "skal være en af de tilladte værdier",
	"needs a default":                          "kræver en standardværdi",
	"needs a default type":                     "kræver en standardtype",
	"needs a sender's address":                 "kræver en afsenderadresse",

	"is not a parameter; they are named as their XML elements, such as %s": "er ikke en parameter; de hedder som deres XML-elementer, fx %s",
	"the myndighed has no skabelonsæt named %q":                            "myndigheden har ikke skabelonsættet %q",
	"forsendelsestype %d belongs to another afsendersystem":                "forsendelsestype %d tilhører et andet afsendersystem",
	"the afsendersystem has no forsendelsestype %d":                        "afsendersystemet har ikke forsendelsestype %d",
	"afsendersystem %d belongs to another myndighed":                       "afsendersystem %d tilhører en anden myndighed",

	"must be 0, or at least the days that documents are kept": "skal være tomt eller mindst så mange dage, som dokumenterne gemmes",

	"must be an ISO 3166 country code":                  "skal være en landekode som DK eller SE",
	"give street, number and postcode, or lines":        "angiv vej, nummer og postnummer, eller adresselinjer",
	"go with name, postcode and country only":           "kan kun bruges sammen med navn, postnummer og land",
	"must be the weight of a sheet in grams":            "skal være et arks vægt i gram",
	"must be positive, and more than the one before":    "skal være positivt og større end i rækken før",
	"is a positive number, for Bulk only":               "skal være et positivt tal og gælder kun Bulk",
	"must be at least 10 by 3 mm and lie within A4":     "skal være mindst 10 gange 3 mm og ligge inden for A4",
	"must be a length of time such as 30s or 2h":        "skal være et tidsrum som 30s eller 2h",
	"is not a setting of %s; it has %v":                 "er ikke en indstilling for %s, som har %v",
	"must be an e-mail address such as name@example.dk": "skal være en e-mailadresse som navn@eksempel.dk",
	"give at least one group a role":                    "giv mindst én gruppe en rolle",

	"must be a host name in lower case, without scheme or port":                     "skal være et værtsnavn med små bogstaver, uden protokol og port",
	"must be an OCES subject serial number, such as UI:DK-O:G:<uuid>":               "skal være et OCES-serienummer som UI:DK-O:G:<uuid>",
	"a password needs at least one address":                                         "en adgangskode kræver mindst én adresse",
	"must be an IP address or a network such as 192.0.2.0/24":                       "skal være en IP-adresse eller et netværk som 192.0.2.0/24",
	"must be a certificate in PEM":                                                  "skal være et certifikat i PEM",
	"must be a certificate in PEM or DER":                                           "skal være et certifikat i PEM eller DER",
	"must hold certificates in PEM or DER":                                          "skal indeholde certifikater i PEM eller DER",
	"must be an http or https address without a password":                           "skal være en http- eller https-adresse uden adgangskode",
	"another afsendersystem has this issuer: give each its own subject or audience": "et andet afsendersystem har denne udsteder: giv dem hver sit subject eller audience",

	"must be an identity provider's SAML metadata, with a signing certificate and HTTP-Redirect": "skal være en identitetsudbyders SAML-metadata med signeringscertifikat og HTTP-Redirect",
	"must be an OCES subject serial number, such as UI:DK-O:G:<uuid>, when receipts are pushed":  "skal være et OCES-serienummer som UI:DK-O:G:<uuid>, når kvitteringer leveres",
	"must be an address that begins with %s://, without user name or query":                      "skal være en adresse, der begynder med %s://, uden brugernavn og parametre",
	"%q must be standard=UUID, MAILBOX=UUID or MAILBOX/SUBJECT=UUID, each once":                  "%q skal være standard=UUID, POSTKASSE=UUID eller POSTKASSE/EMNE=UUID, hver kun én gang",
	"must be the key as the administration portal shows it, or SYSTEM-UUID:KEY":                  "skal være nøglen, som Administrativ Adgang viser den, eller SYSTEM-UUID:NØGLE",
	"must be like ipps://host:631/ipp/print or ipp://host/printers/name, without a login":        "skal være som ipps://vært:631/ipp/print eller ipp://vært/printers/navn, uden login",
	"must be the server's public key, as in a .pub file or from ssh-keyscan":                     "skal være serverens offentlige nøgle, som i en .pub-fil eller fra ssh-keyscan",

	"must be the number that the print supplier has issued":      "skal være det nummer, som printleverandøren har udstedt",
	"must be the queue's UUID when receipts are pulled":          "skal være dueslagets UUID, når kvitteringer hentes",
	"give either folder or url":                                  "angiv enten en mappe eller en SFTP-adresse",
	"must be an absolute path":                                   "skal være en absolut sti",
	"goes with url, not with folder":                             "hører til en SFTP-adresse, ikke til en mappe",
	"must be like sftp://user@host:22/folder":                    "skal være som sftp://bruger@vært:22/mappe",
	"must not hold the password, which has a setting of its own": "må ikke indeholde adgangskoden, som har sit eget felt",
	"has no valid port":                                          "har ikke en gyldig port",
	"give a private key, a password or both":                     "angiv en privat nøgle, en adgangskode eller begge",
	"does not open the private key":                              "åbner ikke den private nøgle",
	"must be a private key in OpenSSH's format or PEM":           "skal være en privat nøgle i OpenSSH's format eller PEM",
	"needs ipps://, as it would travel in the clear":             "kræver ipps://, da den ellers sendes ukrypteret",
	"needs ipps://": "kræver ipps://",
}
