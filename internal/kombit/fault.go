package kombit

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/fjernprint/fjernprint/internal/kombit/xmlsig"
)

// The codes of SOAP 1.2 faults.
const (
	Sender          = "Sender"
	Receiver        = "Receiver"
	VersionMismatch = "VersionMismatch"
	MustUnderstand  = "MustUnderstand"
)

// Fault is a SOAP 1.2 fault. Faults are not signed.
type Fault struct {
	Code string
	// Subcode is one of WS-Security's, such as FailedCheck, or empty.
	Subcode string
	Reason  string
	// RelatesTo is the request's MessageID, where that could be read.
	RelatesTo string
}

func (f *Fault) Error() string { return "SOAP fault " + f.Code + ": " + f.Reason }

// Status returns the HTTP status that SOAP 1.2 gives the fault.
func (f *Fault) Status() int {
	if f.Code == Sender {
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}

// Envelope returns the fault as a message of type [ContentType].
func (f *Fault) Envelope() []byte {
	envelope := xmlsig.Build(envelopeStart+`<s:Header><a:Action>`+wsa+`/soap/fault</a:Action></s:Header><s:Body><s:Fault>`+
		`<s:Code><s:Value>s:%s</s:Value></s:Code><s:Reason><s:Text xml:lang="da">%s</s:Text></s:Reason></s:Fault></s:Body></s:Envelope>`, f.Code, f.Reason)
	if f.RelatesTo != "" {
		envelope.One(soap, "Header").Append(addressing("RelatesTo", f.RelatesTo))
	}
	if f.Subcode != "" {
		envelope.One(soap, "Body", "Fault", "Code").Append(xmlsig.Build(
			`<s:Subcode xmlns:s="`+soap+`"><s:Value xmlns:o="`+xmlsig.WSSE+`">o:%s</s:Value></s:Subcode>`, f.Subcode))
	}
	return envelope.Bytes()
}

func readFault(e *xmlsig.Element) *Fault {
	local := func(value *xmlsig.Element) string { return value.Text()[strings.Index(value.Text(), ":")+1:] }
	f := &Fault{Code: local(e.One(soap, "Code", "Value")), Subcode: local(e.One(soap, "Code", "Subcode", "Value"))}
	if texts := e.One(soap, "Reason").All(soap, "Text"); len(texts) > 0 {
		f.Reason = texts[0].Text()
	}
	return f
}

func refuse(subcode, format string, args ...any) *Fault {
	return &Fault{Code: Sender, Subcode: subcode, Reason: fmt.Sprintf(format, args...)}
}

// The service description gives these two texts, which clients may look for. The cause follows them.
func noToken(cause string) *Fault {
	return refuse("InvalidSecurity", "Fault occurred while processing: %s", cause)
}

func badToken(cause error) *Fault {
	return refuse("InvalidSecurityToken", "%s: %v", badTokenText, cause)
}

const badTokenText = "Cannot read security of the token" //nolint:gosec // a message, not a secret

func (f *Fault) aboutToken() bool {
	return f.Subcode == "InvalidSecurityToken" || strings.Contains(f.Reason, badTokenText)
}
