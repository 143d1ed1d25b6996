// Package portal tests the portal of the real binary: in Chromium, and by plain HTTP where no script or layout matters.
package portal

import (
	"bytes"
	"cmp"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestMain(m *testing.M) { RunTests(m) }

const (
	korsbaek = "/m/11111111"
	secret   = "hest batteri hæfteklamme"
)

var oneTimeLink = regexp.MustCompile(`http://[^\s<]+/welcome/\w+`)

// user is a browser without scripts, in English.
type user struct {
	t      *testing.T
	base   string
	client *http.Client
}

func stranger(t *testing.T, g *Gateway) *user {
	u := &user{t, g.Admin, &http.Client{Jar: Must(cookiejar.New(nil))(t), Timeout: Patience}}
	u.get("/sign-in?lang=en")
	return u
}

// firstOperator uses the link that the gateway printed.
func firstOperator(t *testing.T, g *Gateway) *user {
	u := stranger(t, g)
	u.get(oneTimeLink.FindString(g.Log())).submit(fields{"name": "Olga Operatør", "email": "olga@example.dk", "password": secret}).has("Authorities")
	return u
}

// invite makes a user of Korsbæk Kommune, and signs them in.
func (u *user) invite(g *Gateway, name, role, groups string) *user {
	u.t.Helper()
	shown := u.get(korsbaek + "/users/new").submit(fields{"name": name, "email": name + "@example.dk", "role": role, "groups": groups})
	invited := stranger(u.t, g)
	invited.get(oneTimeLink.FindString(shown.text)).submit(fields{"password": secret}).has("Overview")
	return invited
}

type page struct {
	*user
	status int
	header http.Header
	url    *url.URL
	body   []byte
	root   *html.Node
	text   string
}

func (u *user) do(method, address, contentType string, body io.Reader, header ...string) *page {
	u.t.Helper()
	if strings.HasPrefix(address, "/") {
		address = u.base + address
	}
	request := Must(http.NewRequestWithContext(u.t.Context(), method, address, body))(u.t)
	request.Header.Set("Content-Type", contentType)
	for pair := range slices.Chunk(header, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response := Must(u.client.Do(request))(u.t) //nolint:bodyclose // it is closed below
	defer response.Body.Close()
	p := &page{user: u, status: response.StatusCode, header: response.Header, url: response.Request.URL, body: Must(io.ReadAll(response.Body))(u.t)}
	p.root = Must(html.Parse(bytes.NewReader(p.body)))(u.t)
	p.text = textOf(p.root)
	if p.status >= http.StatusInternalServerError {
		u.t.Fatalf("%s %s: %d", method, address, p.status)
	}
	return p
}

func (u *user) get(address string) *page {
	u.t.Helper()
	return u.do(http.MethodGet, address, "", nil)
}

func (u *user) post(address string, values url.Values, header ...string) *page {
	u.t.Helper()
	return u.do(http.MethodPost, address, "application/x-www-form-urlencoded", strings.NewReader(values.Encode()), header...)
}

func textOf(root *html.Node) string {
	var words []string
	for n := range root.Descendants() {
		if n.Type == html.TextNode {
			words = append(words, strings.Fields(n.Data)...)
		}
	}
	return strings.Join(words, " ")
}

func attribute(n *html.Node, name string) (string, bool) {
	i := slices.IndexFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
	if i < 0 {
		return "", false
	}
	return n.Attr[i].Val, true
}

func (p *page) has(texts ...string) *page {
	p.t.Helper()
	for _, text := range texts {
		if !strings.Contains(p.text, text) {
			p.t.Fatalf("%s (%d) lacks %q:\n%.3000s", p.url.Path, p.status, text, p.text)
		}
	}
	return p
}

func (p *page) lacks(texts ...string) *page {
	p.t.Helper()
	for _, text := range texts {
		if bytes.Contains(p.body, []byte(text)) {
			p.t.Errorf("%s has %q", p.url.Path, text)
		}
	}
	return p
}

func (p *page) is(status int) *page {
	p.t.Helper()
	if p.status != status {
		p.t.Fatalf("%s: %d, want %d:\n%.2000s", p.url.Path, p.status, status, p.text)
	}
	return p
}

// follow goes where the first link that begins with a text leads.
func (p *page) follow(text string) *page {
	p.t.Helper()
	for n := range p.root.Descendants() {
		if href, isLink := attribute(n, "href"); isLink && strings.HasPrefix(textOf(n), text) {
			return p.get(Must(p.url.Parse(href))(p.t).String())
		}
	}
	p.t.Fatalf("%s has no link %q:\n%.2000s", p.url.Path, text, p.text)
	return nil
}

// fields are what a user changes in a form: a string, or the []byte of a file.
type fields map[string]any

// values returns what a browser would send for the page's forms as they stand.
func (p *page) values() url.Values {
	values := url.Values{}
	for n := range p.root.Descendants() {
		name, _ := attribute(n, "name")
		value, hasValue := attribute(n, "value")
		kind, _ := attribute(n, "type")
		_, checked := attribute(n, "checked")
		_, selected := attribute(n, "selected")
		switch {
		case n.Data == "option" && (selected || n.PrevSibling == nil):
			name, _ = attribute(n.Parent, "name")
			values.Set(name, value)
		case n.Data == "textarea" && n.FirstChild != nil:
			values.Set(name, n.FirstChild.Data)
		case n.Data != "input" || name == "":
		case checked:
			values.Add(name, cmp.Or(value, "on"))
		case hasValue && kind != "checkbox" && kind != "radio":
			values.Add(name, value)
		}
	}
	return values
}

// submit posts the page's form to the page's own address.
func (p *page) submit(changes fields) *page {
	p.t.Helper()
	var body bytes.Buffer
	writer, values := multipart.NewWriter(&body), p.values()
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		switch change := changes[name].(type) {
		case string:
			values.Set(name, change)
		case []byte:
			Must(Must(writer.CreateFormFile(name, name+".fil"))(p.t).Write(change))(p.t)
		}
	}
	for name, all := range values {
		for _, value := range all {
			OK(p.t, writer.WriteField(name, value))
		}
	}
	OK(p.t, writer.Close())
	return p.do(http.MethodPost, p.url.String(), writer.FormDataContentType(), &body)
}

// await loads the page again until it has a text.
func (p *page) await(text string) (latest *page) {
	p.t.Helper()
	Eventually(p.t, text+" on "+p.url.Path, func() bool {
		latest = p.get(p.url.String())
		return strings.Contains(latest.text, text)
	})
	return latest
}

// query returns one value from the gateway's database.
func query[T any](t *testing.T, g *Gateway, sql string, args ...any) (value T) {
	t.Helper()
	pool := Connect(t, g.DatabaseURL)
	defer pool.Close()
	OK(t, pool.QueryRow(t.Context(), sql, args...).Scan(&value))
	return value
}
