package fetch

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
)

// failure has a text for the sender. It drops its cause, which would quote the URL.
type failure struct {
	reason    string
	temporary bool
}

func (f *failure) Error() string { return f.reason }

func refuse(reason string) error { return &failure{reason: reason} }

// Temporary reports whether a later attempt may succeed. It also judges the errors of Client.HTTP.
func Temporary(err error) bool { return err != nil && explain(err).temporary }

func explain(err error) *failure {
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		if dns.IsNotFound {
			return &failure{"værtsnavnet findes ikke", false}
		}
		return &failure{"værtsnavnet kunne ikke slås op", true}
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return &failure{"serverens certifikat kan ikke godkendes", false}
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return &failure{"serveren taler ikke https", false}
	}
	if network, ok := errors.AsType[net.Error](err); ok && network.Timeout() || errors.Is(err, context.DeadlineExceeded) {
		return &failure{"serveren svarede ikke i tide", true}
	}
	return &failure{"forbindelsen til serveren mislykkedes", true}
}

func badStatus(code int) error {
	return &failure{
		reason:    fmt.Sprintf("serveren svarede HTTP %d", code),
		temporary: code >= 500 || code == http.StatusRequestTimeout || code == http.StatusTooEarly || code == http.StatusTooManyRequests,
	}
}
