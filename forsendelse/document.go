package forsendelse

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/xsd"
)

// Bilag describes an attachment. It is a file, or has a URL or an ID.
type Bilag struct {
	Name   string `json:"name"`
	Format string `json:"format"`
	Index  string `json:"index"` // a whole number of any size
	// Nr is its place among its owner's documents. The main document is 0.
	Nr     int  `json:"nr"`
	Shared bool `json:"shared,omitempty"` // the owner is the masseforsendelse

	URL    string `json:"url,omitempty"`
	Attach bool   `json:"attach,omitempty"` // fetch the URL also when the channel could pass it on
	ID     string `json:"id,omitempty"`     // of a file that Digital Post is said to have
}

// Document is the main document or a bilag, with its content.
type Document struct {
	Bilag
	// Data is nil for a reference, for a URL that is not fetched, and when only sizes were asked for.
	Data   []byte
	Size   int
	Pages  int  // 0 until counted
	Stored bool // there is a file, whether or not Data holds it
}

// Main tells the main document from a bilag.
func (d Document) Main() bool { return d.Nr == 0 }

// Is reports whether the document is said to have a format, which is given in lower case.
func (d Document) Is(format string) bool {
	name := strings.ToLower(strings.TrimSpace(d.Format))
	return strings.TrimPrefix(name, ".") == format
}

// Unusable returns the fault for a document that cannot be used, with a reason in Danish.
func (d Document) Unusable(reason string) *fejl.Fejl {
	if d.Main() {
		return fejl.BadDocument.With("%s", reason).At("MeddelelseIndholdData")
	}
	return fejl.BadBilag.With("%s: %s", xsd.Quote(d.Name), reason).At("Bilag")
}

func file(b Bilag, data []byte) Document {
	return Document{Bilag: b, Data: data, Size: len(data), Stored: true}
}

// readBilag returns the bilag as given. One without an index stays just after the one before it.
func readBilag(samling *xsd.Node, shared bool) (documents []Document, faults Faults) {
	index := "0"
	for i, node := range samling.All() {
		index = cmp.Or(node.Get("BilagSorteringsIndeksIdentifikator"), index)
		b := Bilag{
			Name: node.Get("BilagNavn"), Format: node.Get("FilformatNavn"), Index: index, Nr: i + 1, Shared: shared,
			URL: node.Get("VedhaeftningIndholdURLreference"), ID: node.Get("BilagIdentifikator"),
			// Left out, the indicator has one safe reading: the recipient gets the file.
			Attach: node.Find("VedhaeftningIndholdURLreference") != nil && node.Get("VedhaeftSomIndholdDataIndikator") != "false",
		}
		if inline := node.Find("VedhaeftningIndholdData"); inline != nil {
			documents = append(documents, file(b, inline.Data))
			continue
		}
		if b.URL == "" && b.ID == "" {
			faults.add(fejl.Invalid.With("bilaget %s har hverken indhold, URL eller BilagIdentifikator", xsd.Quote(b.Name)).At("Bilag"))
		}
		documents = append(documents, Document{Bilag: b})
	}
	return documents, faults
}

func byIndex(a, b Bilag) int {
	return cmp.Or(len(a.Index)-len(b.Index), strings.Compare(a.Index, b.Index))
}

// Documents returns the main document and the bilag in their order, without content.
func (l *Letter) Documents() []Document {
	documents := []Document{{Bilag: Bilag{Name: l.Parameters.Get(Titel), Format: l.Format}}}
	for _, b := range l.Bilag {
		documents = append(documents, Document{Bilag: b})
	}
	return documents
}

func (l *Letter) fetches() bool {
	return slices.ContainsFunc(l.Bilag, func(b Bilag) bool { return b.URL != "" })
}

// node describes the bilag without its content.
func (b Bilag) node() *xsd.Node {
	node := xsd.Element("Bilag", &xsd.Node{Name: "BilagNavn", Text: b.Name}, &xsd.Node{Name: "FilformatNavn", Text: b.Format},
		xsd.Value("BilagSorteringsIndeksIdentifikator", b.Index), xsd.Value("BilagIdentifikator", b.ID))
	if b.URL != "" {
		node.Add(xsd.Value("VedhaeftningIndholdURLreference", b.URL), indicator("VedhaeftSomIndholdDataIndikator", b.Attach))
	}
	return node
}
