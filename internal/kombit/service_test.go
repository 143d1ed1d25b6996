package kombit

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
	"github.com/fjernprint/fjernprint/internal/oces"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func TestASignedRequestGivesItsBodyAndRights(t *testing.T) {
	t.Parallel()
	good := signedBy(t, caller(), assertionOf(t))
	// None of this is signed, and none of it changes what is read.
	decorated := "\ufeff<?xml version='1.0'?>\n" + replace(t, good, "Korsbæk<", "Kors<!-- x --><![CDATA[b]]>&#230;k<", "<s:Header>",
		`<s:Header><Framework xmlns="`+liberty+`" s:mustUnderstand="1" version="2.0"/><Other xmlns="urn:other"/>`)
	for _, envelope := range []string{good, decorated} {
		got := Must(verifier().Envelope(t.Context(), []byte(envelope)))(t)
		want := &Request{
			Message{Body: []byte(payload), Action: action, To: address, MessageID: got.MessageID, TransactionUUID: "tx-1"},
			Rights{CVR: korsbaek, Subject: caller().Certificate.Subject.String(), Access: Access{Read: true, SeNavn: true, Restricted: true}, Others: map[string]Access{}},
		}
		if !reflect.DeepEqual(got, want) || !strings.HasPrefix(got.MessageID, "urn:uuid:") {
			t.Errorf("got %+v", got)
		}
	}
	if references := strings.Count(good, "<Reference ") - 1; references != 7 {
		t.Errorf("the message's signature has %d references, where KOMBIT's clients have seven", references)
	}
}

func TestChangedMessagesAreRefused(t *testing.T) {
	t.Parallel()
	assertion := assertionOf(t)
	good := signedBy(t, caller(), assertion)
	body, security, timestamp, actionHeader := part(t, good, "s:Body"), part(t, good, "o:Security"), part(t, good, "u:Timestamp"), part(t, good, "a:Action")
	signature := part(t, replace(t, good, assertion, ""), "Signature")
	forged := `<s:Body><SletInput xmlns="urn:example"/></s:Body>`
	hidden := func(original string) string { return `<Wrapper xmlns="urn:w">` + original + `</Wrapper></s:Header>` }
	greater := assertionOf(t, func(c *Claims) { c.Privileges[0] = DefaultURIs().Privilege(korsbaek, RedigerOrganisation) })
	edited := func(pairs ...string) string { return replace(t, good, pairs...) }
	for name, c := range map[string][2]string{
		"no Security":        {edited(security, ""), "Fault occurred while processing"},
		"no token":           {edited(assertion, ""), "Fault occurred while processing"},
		"no signature":       {edited(signature, ""), "én Signature"},
		"no timestamp":       {edited(timestamp, ""), "ét Timestamp"},
		"another key":        {signedBy(t, stranger(), assertion), "FailedCheck"},
		"the issuer's key":   {signedBy(t, tokenService(), assertion), "FailedCheck"},
		"changed body":       {edited("Korsbæk<", "Skagerup<"), "Body er ændret"},
		"changed namespace":  {edited("urn:example", "urn:another"), "Body er ændret"},
		"changed action":     {edited("bruger/laes", "bruger/slet"), "Action er ændret"},
		"changed address":    {edited("register.example", "other.example"), "To er ændret"},
		"changed timestamp":  {edited("<u:Expires>2", "<u:Expires>3"), "Timestamp er ændret"},
		"changed SignedInfo": {edited(signature, replace(t, signature, part(t, signature, "Reference"), "")), "FailedCheck"},
		"removed action":     {edited(actionHeader, ""), "peger ikke på netop ét"},
		"added header":       {edited("</s:Header>", "<a:FaultTo/></s:Header>"), "dækker ikke FaultTo"},

		"wrapped body":             {edited(body, forged, "</s:Header>", hidden(body)), "dækker ikke Body"},
		"wrapped body, same id":    {edited("Korsbæk<", "Skagerup<", "</s:Header>", hidden(body)), "peger ikke på netop ét"},
		"body inside a forged one": {edited(body, `<s:Body><SletInput>`+body+`</SletInput></s:Body>`), "dækker ikke Body"},
		"wrapped action":           {edited(actionHeader, "<a:Action>slet</a:Action>", "</s:Header>", hidden(actionHeader)), "dækker ikke Action"},
		"wrapped timestamp":        {edited(timestamp, "<u:Timestamp/>", "</s:Header>", hidden(timestamp)), "dækker ikke Timestamp"},
		"swapped token":            {edited(assertion, greater), "netop ét token"},
		"wrapped token":            {edited(assertion, greater, "</s:Header>", hidden(assertion)), "dækker ikke Assertion"},

		"body first and last": {edited(body, forged+body), "én Body"},
		"two headers":         {edited(body, "<s:Header/>"+body), "højst én Header"},
		"two operations":      {edited("</s:Body>", payload+"</s:Body>"), "netop ét element"},
		"two Security":        {edited(security, security+security), "mere end én Security"},
		"two tokens":          {edited(assertion, greater+assertion), "mere end ét SAML-token"},
		"two signatures":      {edited(signature, signature+signature), "én Signature"},
		"two actions":         {edited(actionHeader, "<a:Action>slet</a:Action>"+actionHeader), "mere end én Action"},

		"SOAP 1.1":       {strings.ReplaceAll(good, soap, "http://schemas.xmlsoap.org/soap/envelope/"), VersionMismatch},
		"unknown header": {edited("</s:Header>", `<X xmlns="urn:x" s:mustUnderstand="true"/></s:Header>`), MustUnderstand},
		"large header":   {edited("</s:Header>", strings.Repeat("<X/>", maxHeaderElements)+"</s:Header>"), "1000 elementer"},
		"a DTD":          {"<!DOCTYPE x>" + good, "DTD"},
		"cut short":      {good[:len(good)/2], "ikke gyldig XML"},
	} {
		refused(t, name, c[0], c[1])
	}
}

func TestALargeBodyIsParsedOnlyBehindAGoodToken(t *testing.T) {
	t.Parallel()
	large := "<Import>" + strings.Repeat("<a></a>", smallMessage/5) + "</Import>"
	sign := func(assertion string) string {
		signed, _, err := Token{[]byte(assertion), caller().Key}.Sign(Must(NewEnvelope(action, "", []byte(large)))(t), address, action)
		OK(t, err)
		return string(signed)
	}
	good := sign(assertionOf(t))
	if got := Must(verifier().Envelope(t.Context(), []byte(good)))(t); string(got.Body) != large {
		t.Errorf("got %.100s", got.Body)
	}
	// The broken end is noticed only when the token is good.
	refused(t, "good token", replace(t, good, "</Import>", "</"), "ikke gyldig XML")
	refused(t, "self-made token", replace(t, sign(string(Must(claims().Assertion(pairOf(caller())))(t))), "</Import>", "</"), "betroet")
	refused(t, "no header", replace(t, good, part(t, good, "s:Header"), ""), "Header med et token")
}

// reissued changes an assertion, and has the trusted token service sign the result.
func reissued(t *testing.T, pairs ...string) string {
	assertion := assertionOf(t)
	a := Must(xmlsig.Parse([]byte(replace(t, assertion, append(pairs, part(t, assertion, "Signature"), "")...)), maxTokenElements))(t)
	a.Prepend(Must(xmlsig.Sign(tokenService().Key, x509Data(tokenService().Certificate), xmlsig.Reference{Target: a, Enveloped: true}))(t))
	return string(a.Bytes())
}

func TestBadTokensAreRefused(t *testing.T) {
	t.Parallel()
	good := assertionOf(t)
	signature := part(t, good, "Signature")
	unsigned := replace(t, good, signature, "")
	lapsed := *caller().Certificate
	lapsed.NotAfter, lapsed.SerialNumber = time.Now().Add(-time.Minute), nil
	lapsedHolder := Must(oces.Issue(&lapsed, stranger()))(t).Certificate
	for name, c := range map[string][2]string{
		"unsigned":       {unsigned, "netop én signatur"},
		"signed twice":   {replace(t, good, signature, signature+signature), "netop én signatur"},
		"untrusted":      {string(Must(claims().Assertion(pairOf(stranger())))(t)), "betroet"},
		"self-made":      {string(Must(claims().Assertion(pairOf(caller())))(t)), "betroet"},
		"changed":        {replace(t, good, ">"+korsbaek+"<", ">"+skagerup+"<"), "Assertion er ændret"},
		"wrapping":       {replace(t, good, ` ID="`, ` ID="x`, "</Assertion>", "<Advice>"+unsigned+"</Advice></Assertion>"), "dækker ikke tokenet"},
		"doubled id":     {replace(t, good, "</Signature>", "<Object>"+unsigned+"</Object></Signature>"), "peger ikke på netop ét"},
		"expired":        {assertionOf(t, func(c *Claims) { c.From, c.Until = c.From.Add(-time.Hour), c.From.Add(-skew-time.Second) }), "udløbet"},
		"early":          {assertionOf(t, func(c *Claims) { c.From = c.From.Add(skew + time.Minute) }), "endnu ikke"},
		"other audience": {assertionOf(t, func(c *Claims) { c.Audience += "0" }), "anden service"},
		"no CVR":         {assertionOf(t, func(c *Claims) { c.CVR = "" }), "CvrNumberIdentifier"},
		"lapsed holder":  {assertionOf(t, func(c *Claims) { c.Holder = lapsedHolder }), "certifikatet i tokenet"},
		"bearer":         {reissued(t, "cm:holder-of-key", "cm:bearer"), "holder-of-key"},
		"no audience":    {reissued(t, part(t, good, "AudienceRestriction"), ""), "anden service"},
		"one use":        {reissued(t, "</Conditions>", "<OneTimeUse/></Conditions>"), "betingelse"},
		"two Conditions": {reissued(t, "</Conditions>", "</Conditions><Conditions/>"), "gyldighedsperiode"},
		"two CVRs":       {reissued(t, korsbaek+"</AttributeValue>", korsbaek+"</AttributeValue><AttributeValue>"+skagerup+"</AttributeValue>"), "netop ét Cvr"},
		"bad privileges": {reissued(t, `basic"><AttributeValue>PG`, `basic"><AttributeValue>!`), "PrivilegeList"},
	} {
		envelope := signedBy(t, caller(), c[0])
		refused(t, name, envelope, "Cannot read security of the token")
		refused(t, name, envelope, c[1])
	}
	nearly := assertionOf(t, func(c *Claims) { c.From = c.From.Add(skew / 2) })
	Must(verifier().Envelope(t.Context(), []byte(signedBy(t, caller(), nearly))))(t)

	v, expired := verifier(), *tokenService().Certificate
	expired.NotAfter = time.Now().Add(-time.Second)
	v.Trusted[1] = &expired
	if _, err := v.Envelope(t.Context(), []byte(signedBy(t, caller(), good))); err == nil {
		t.Error("a token service was believed after its certificate's end")
	}
}

func TestStaleMessagesAreRefused(t *testing.T) {
	t.Parallel()
	signedAt := func(offset time.Duration, coverToken bool) string {
		assertion := Must(xmlsig.Parse([]byte(assertionOf(t)), maxTokenElements))(t)
		c := credential{key: caller().Key, tokens: []*xmlsig.Element{assertion}, keyInfo: tokenReference(assertion)}
		if coverToken {
			c.reference = []xmlsig.Reference{{Target: assertion}}
		}
		root, m := newMessage(action, xmlsig.Build(payload))
		OK(t, m.secure(c, time.Now().Add(offset)))
		return string(root.Bytes())
	}
	Must(verifier().Envelope(t.Context(), []byte(signedAt(-messageLifetime, true))))(t)
	refused(t, "old", signedAt(-messageLifetime-skew, true), "MessageExpired")
	refused(t, "early", signedAt(2*skew, true), "endnu ikke")
	refused(t, "token not signed for", signedAt(0, false), "dækker ikke Assertion")

	lasting := xmlsig.Build(`<Timestamp xmlns="`+xmlsig.WSU+`"><Created>%s</Created><Expires>2999-01-01T00:00:00Z</Expires></Timestamp>`, formatTime(time.Now()))
	if checkTimestamp(lasting, time.Now()) != nil || checkTimestamp(lasting, time.Now().Add(maxMessageAge+skew)) == nil {
		t.Error("a message's own Expires decides how long it can be replayed")
	}
}

func reply(t *testing.T, signer *oces.Issued) string {
	request := &Request{Message: Message{MessageID: "urn:uuid:1", TransactionUUID: "tx <1>"}}
	return string(Must((&Signer{Must(FixedKey(signer.TLS()))(t)}).Reply(t.Context(), request, action+"Response", []byte(payload)))(t))
}

func TestOnlyTheServicesReplyToThisRequestIsBelieved(t *testing.T) {
	t.Parallel()
	good := reply(t, service())
	got := Must(VerifyReply([]byte(good), service().Certificate, "urn:uuid:1"))(t)
	again := Must(VerifyReply([]byte(reply(t, service())), service().Certificate, "urn:uuid:1"))(t)
	if string(got.Body) != payload || got.TransactionUUID != "tx <1>" || got.MessageID == "" || got.MessageID == again.MessageID {
		t.Errorf("got %+v", got)
	}
	for name, c := range map[string][2]string{
		"another request": {good, "urn:uuid:2"},
		"readdressed":     {replace(t, good, "urn:uuid:1<", "urn:uuid:2<"), "urn:uuid:2"},
		"another signer":  {reply(t, stranger()), "urn:uuid:1"},
		"changed":         {replace(t, good, "Korsbæk<", "Skagerup<"), "urn:uuid:1"},
		"unsigned":        {replace(t, good, part(t, good, "o:Security"), ""), "urn:uuid:1"},
		"not SOAP":        {"<html/>", "urn:uuid:1"},
	} {
		if _, err := VerifyReply([]byte(c[0]), service().Certificate, c[1]); !errors.Is(err, ErrBadReply) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	sent := &Fault{Code: Sender, Subcode: "FailedCheck", Reason: "<æ> & 100%"}
	if _, err := VerifyReply(sent.Envelope(), service().Certificate, ""); !reflect.DeepEqual(err, sent) {
		t.Errorf("got %v", err)
	}
}

// FuzzEnvelope demands that no change to a signed request gets another body or other rights through.
func FuzzEnvelope(f *testing.F) {
	good := signedBy(f, caller(), assertionOf(f))
	f.Add(uint16(0), uint8(0), "")
	f.Add(uint16(strings.Index(good, "<s:Header>")), uint8(0), "<s:Body><a/></s:Body>")
	f.Add(uint16(strings.Index(good, "<LaesInput")), uint8(0), "<!-- -->")
	f.Fuzz(func(t *testing.T, at uint16, cut uint8, inserted string) {
		from := int(at) % len(good)
		data := []byte(good[:from] + inserted + good[min(from+int(cut), len(good)):])
		request, err := verifier().Envelope(t.Context(), data)
		if fault, is := errors.AsType[*Fault](err); is {
			Must(xmlsig.Parse(fault.Envelope(), 100))(t)
		} else if err != nil || string(request.Body) != payload || request.Action != action || request.Rights.CVR != korsbaek || request.Rights.Write {
			t.Errorf("got %+v, %v", request, err)
		}
		if _, err := ReadTokenRequest(data); err == nil {
			t.Error("it was taken for a request for a token")
		}
	})
}
