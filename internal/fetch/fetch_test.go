package fetch

import (
	"compress/gzip"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

var (
	loopback = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
	hosts    = []string{"127.0.0.1"}
)

func site() http.Handler {
	mux := http.NewServeMux()
	number := func(r *http.Request) int {
		n, _ := strconv.Atoi(r.PathValue("n"))
		return n
	}
	mux.HandleFunc("/hops/0", func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, "bilag"+r.Referer()) })
	mux.HandleFunc("/hops/{n}", func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, strconv.Itoa(number(r)-1), http.StatusFound)
	})
	mux.HandleFunc("/to", func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, r.FormValue("url"), http.StatusFound)
	})
	mux.HandleFunc("/status/{n}", func(w http.ResponseWriter, r *http.Request) { w.WriteHeader(number(r)) })
	mux.HandleFunc("/bytes/{n}", func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write(make([]byte, number(r))) })
	mux.HandleFunc("/claims/{n}", func(w http.ResponseWriter, r *http.Request) { w.Header().Set("Content-Length", r.PathValue("n")) })
	mux.HandleFunc("/packed", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		packer := gzip.NewWriter(w)
		_, _ = packer.Write(make([]byte, maxBytes+1))
		_ = packer.Close()
	})
	mux.HandleFunc("/stalls", func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	return mux
}

func TestGet(t *testing.T) {
	plain, secure := httptest.NewServer(site()), httptest.NewUnstartedServer(site())
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	defer plain.Close()
	defer secure.Close()
	client, hasty := New(loopback), New(loopback)
	client.transport.TLSClientConfig = secure.Client().Transport.(*http.Transport).TLSClientConfig
	hasty.timeout = 100 * time.Millisecond

	for _, raw := range []string{plain.URL + "/hops/5", plain.URL + "/to?url=" + secure.URL + "/hops/0"} {
		if got := Must(client.Get(t.Context(), raw, hosts))(t); string(got) != "bilag" {
			t.Errorf("%s gave %q", raw, got)
		}
	}
	if got := Must(client.Get(t.Context(), plain.URL+"/bytes/"+strconv.Itoa(maxBytes), hosts))(t); len(got) != maxBytes {
		t.Errorf("got %d bytes", len(got))
	}

	byName := strings.Replace(plain.URL, "127.0.0.1", "localhost", 1)
	for _, c := range []struct {
		client    *Client
		raw, want string
		temporary bool
	}{
		{client, byName + "/hops/0", "tilladte", false},
		{client, plain.URL + "/to?url=" + byName, "omdirigerede, og værten", false},
		{client, plain.URL + "/to?url=" + strings.Replace(plain.URL, "//", "//a:b@", 1), "adgangskode", false},
		{client, plain.URL + "/hops/6", "5 gange", false},
		{client, secure.URL + "/to?url=" + plain.URL + "/hops/0", "https til http", false},
		{client, plain.URL + "/status/404", "404", false},
		{client, plain.URL + "/status/206", "206", false},
		{client, plain.URL + "/status/429", "429", true},
		{client, plain.URL + "/status/503", "503", true},
		{client, plain.URL + "/bytes/" + strconv.Itoa(maxBytes+1), "10 MiB", false},
		{client, plain.URL + "/claims/" + strconv.Itoa(maxBytes+1), "10 MiB", false},
		{client, plain.URL + "/packed", "10 MiB", false},
		{client, plain.URL + "/claims/10", "mislykkedes", true},
		{client, strings.Replace(plain.URL, "http", "https", 1), "taler ikke https", false},
		{hasty, plain.URL + "/stalls", "i tide", true},
		{New(loopback), secure.URL + "/hops/0", "certifikat", false},
	} {
		_, err := c.client.Get(t.Context(), c.raw, hosts)
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "127.0") || Temporary(err) != c.temporary {
			t.Errorf("%s: %v, temporary %v; want %q", c.raw, err, Temporary(err), c.want)
		}
	}
}

func TestInternalAddressIsNotReached(t *testing.T) {
	var calls atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { calls.Add(1) }))
	defer server.Close()
	for _, raw := range []string{server.URL, strings.Replace(server.URL, "127.0.0.1", "localhost", 1)} {
		if _, err := New(nil).Get(t.Context(), raw, []string{"127.0.0.1", "localhost"}); err == nil || !strings.Contains(err.Error(), "internt") || Temporary(err) {
			t.Errorf("Get %s: %v", raw, err)
		}
		if _, err := post(t, New(nil), raw); err == nil || Temporary(err) {
			t.Errorf("HTTP %s: %v", raw, err)
		}
	}
	if calls.Load() != 0 {
		t.Error("the server was called")
	}
}

func TestHTTPFollowsNoRedirect(t *testing.T) {
	server := httptest.NewServer(site())
	defer server.Close()
	if status := Must(post(t, New(loopback), server.URL+"/hops/1"))(t); status != http.StatusFound {
		t.Errorf("got %d", status)
	}
}

func post(t *testing.T, client *Client, raw string) (int, error) {
	response, err := client.HTTP().Do(Must(http.NewRequestWithContext(t.Context(), http.MethodPost, raw, nil))(t))
	if err != nil {
		return 0, err
	}
	return response.StatusCode, response.Body.Close()
}
